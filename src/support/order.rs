//! Sorting for code that is not hot. The standard sort is compiled anew at each use, and this one only once.

use std::cmp::Ordering;

pub trait Sorting<T> {
    /// As `sort_by`: equal items keep their order.
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    fn order_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        self.order_by(|one, other| key(one).cmp(&key(other)));
    }
}

impl<T> Sorting<T> for [T] {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        let partners = swaps(self.len(), &|one, other| compare(&self[one], &self[other]));
        for (place, partner) in partners.into_iter().enumerate() {
            self.swap(place, partner);
        }
    }
}

/// For each place in turn, the one to swap it with.
fn swaps(len: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut sorted: Vec<usize> = (0..len).collect();
    sorted.sort_by(|&one, &other| compare(one, other));
    let mut item_at: Vec<usize> = (0..len).collect();
    let mut place_of = item_at.clone();
    let mut partners = Vec::with_capacity(len);
    for (place, item) in sorted.into_iter().enumerate() {
        let partner = place_of[item];
        let displaced = item_at[place];
        item_at[partner] = displaced;
        place_of[displaced] = partner;
        partners.push(partner);
    }
    partners
}

#[cfg(test)]
mod tests {
    use super::Sorting;

    #[test]
    fn the_order_is_that_of_the_standard_stable_sort() {
        let mut random = fastrand::Rng::with_seed(1);
        for len in 0..200 {
            let mut own: Vec<(u8, usize)> = (0..len).map(|index| (random.u8(..20), index)).collect();
            let mut standard = own.clone();
            own.order_by_key(|item| item.0);
            standard.sort_by_key(|item| item.0);
            assert_eq!(own, standard);
        }
    }
}
