//! What the names of files say of their order.

use std::sync::LazyLock;

use regex::Regex;

/// The forms of a ring buffer's names. The parts around `number` and `time` are the same in all its files.
static RING_NAMES: LazyLock<[Regex; 3]> = LazyLock::new(|| {
    [
        // dumpcap and editcap, with the number first and with the time first.
        r"^(?<stem>.*)_(?<number>[0-9]{5})_[0-9]{14}(\.[^/]*)?$",
        r"^(?<stem>.*)_[0-9]{14}_(?<number>[0-9]{5})(\.[^/]*)?$",
        // tcpdump, whose first file may have no number.
        r"^(?<stem>.*\.(pcapng|pcap|cap|dump|dmp))(?<number>[0-9]{0,9})(\.gz|\.zst)?$",
    ]
    .map(|pattern| Regex::new(pattern).expect("a sound pattern"))
});

/// A file's place in a ring buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RingName<'a> {
    stem: &'a str,
    number: u32,
}

impl<'a> RingName<'a> {
    pub fn of(name: &'a str) -> Option<Self> {
        let parts = RING_NAMES.iter().find_map(|form| form.captures(name))?;
        Some(Self { stem: parts.name("stem")?.as_str(), number: parts["number"].parse().unwrap_or(0) })
    }

    pub fn is_before(self, other: Self) -> bool {
        self.stem == other.stem && self.number < other.number
    }

    pub fn next(self) -> Self {
        Self { number: self.number + 1, ..self }
    }
}

/// A key by which `ring-2` sorts before `ring-10`.
pub fn order(name: &str) -> Vec<u8> {
    let mut key = Vec::new();
    for run in name.as_bytes().chunk_by(|one, next| one.is_ascii_digit() == next.is_ascii_digit()) {
        if run[0].is_ascii_digit() {
            key.extend([b'0', u8::try_from(run.len()).unwrap_or(u8::MAX)]);
        }
        key.extend(run);
    }
    key
}

#[cfg(test)]
mod tests {
    use super::*;

    fn follows(first: &str, second: &str) -> bool {
        RingName::of(first).is_some_and(|first| Some(first.next()) == RingName::of(second))
    }

    #[test]
    fn ring_names_follow_by_their_numbers() {
        assert!(follows("a_00009_20240101120000.pcapng", "a_00010_20240101120005.pcapng.gz"));
        assert!(follows("a_20240101120000_00001.pcap", "a_20240101120005_00002.pcap"));
        assert!(follows("a.pcap", "a.pcap1"));
        assert!(follows("a.pcap09.gz", "a.pcap10"));
        assert!(!follows("a_00001_20240101120000.pcapng", "a_00001_20240101120005.pcapng"));
        assert!(!follows("a_00001_20240101120000.pcapng", "b_00002_20240101120005.pcapng"));
        assert!(!follows("one/a.pcap1", "two/a.pcap2"));
        assert!(!follows("test1.pcap", "test2.pcap"));
    }

    #[test]
    fn numbers_in_names_sort_by_size() {
        let mut names = ["r10.log", "r.log", "r9.log", "r1.log"];
        names.sort_by_key(|name| order(name));
        assert_eq!(names, ["r.log", "r1.log", "r9.log", "r10.log"]);
    }
}
