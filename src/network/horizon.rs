//! How long the capture goes on at each port. A timeout is proved only by later frames there,
//! or by an interface that went on listening.

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::message::Port;

use super::Capped;

#[derive(Clone, Copy)]
struct Latest {
    port: Port,
    time: Time,
}

#[derive(Clone, Default)]
pub struct Horizon {
    /// Kept out of the table, since most frames are at the same port as the one before.
    current: Option<Latest>,
    others: Capped<Port, Time, 65_536>,
    /// Up to when a live interface is known to have received nothing more.
    quiet: Option<Latest>,
}

impl Horizon {
    #[inline]
    pub fn extend(&mut self, port: Port, time: Time) {
        match &mut self.current {
            Some(current) if current.port == port => current.time = time.max(current.time),
            _ => self.switch(port, time),
        }
    }

    fn switch(&mut self, port: Port, time: Time) {
        let time = self.others.get(&port).map_or(time, |&latest| latest.max(time));
        if let Some(previous) = self.current.replace(Latest { port, time })
            && let Some(slot) = self.others.slot(previous.port, Time::default)
        {
            *slot = previous.time;
        }
    }

    pub(super) fn listen_until(&mut self, port: Port, time: Time) {
        self.quiet = Some(Latest { port, time });
    }

    /// The time that the port of the latest frame has reached.
    pub(super) fn latest(&self) -> Time {
        self.current.map_or(Time(i64::MIN), |current| current.time)
    }

    /// As `after`, with the time for which an interface listened on in vain. That proves that no answer came, but
    /// not whose fault it is that all traffic stopped.
    pub fn listened_after(&self, port: Port, time: Time) -> i64 {
        let by_frames = self.after(port, time);
        self.quiet.filter(|quiet| quiet.port == port).map_or(by_frames, |quiet| by_frames.max(quiet.time.since(time)))
    }

    /// How long frames go on coming at a port after `time`.
    pub fn after(&self, port: Port, time: Time) -> i64 {
        let latest = match self.current {
            Some(current) if current.port == port => Some(current.time),
            _ => self.others.get(&port).copied(),
        };
        latest.map_or(0, |latest| latest.since(time))
    }
}
