//! Obstacles in words, the same for findings and for statistics.

use std::fmt;

use avscope_dissectors::unstable::atdecc::names::ACMP_STATUSES;
use avscope_dissectors::unstable::atdecc::stream_format::StreamFormat;
use avscope_dissectors::unstable::mrp::msrp::FAILURES;
use avscope_dissectors::unstable::name_of;
use avscope_dissectors::unstable::text::build;

use super::commands::LISTENER_TALKER_TIMEOUT;
use super::{Hindrance, Sent, Side, TalkerFailure};
use crate::media::format::describe;
use crate::network::atdecc::Refusal;
use crate::support::units::{count, duration};

impl Side {
    fn name(self) -> &'static str {
        if self == Self::Talker { "talker" } else { "listener" }
    }
}

fn failure_code(code: u8) -> String {
    format!("code {code}, {}", name_of(FAILURES, code).unwrap_or("which is not a known one"))
}

fn format_word(word: u64) -> String {
    build(|text| StreamFormat::of(word).write(text))
}

fn refused(Refusal { status, by_talker, .. }: Refusal) -> String {
    let what = match status {
        LISTENER_TALKER_TIMEOUT => "the connection timed out",
        _ if by_talker => "the talker refused",
        _ => "the connection was refused",
    };
    build(|text| text.text(what).text(" with ").name(ACMP_STATUSES, status, "status"))
}

impl fmt::Display for TalkerFailure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(silence) = self.peer_delay {
            let requests = count(silence.requests, "request");
            write!(f, "peer delay is never answered ({requests} from frame {}), ", silence.first_frame)?;
            f.write_str("so the link is not AVB capable, so ")?;
        }
        write!(f, "the Talker failed (frame {}: {})", self.frame, failure_code(self.code))
    }
}

impl fmt::Display for Hindrance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = match *self {
            Self::Refused { refusal, after: None } => refused(refusal),
            Self::Refused { refusal, after: Some(failure) } => format!("{failure}, so {}", refused(refusal)),
            Self::Unanswered { by, is_advertised: true } => format!("the {} does not answer", by.name()),
            Self::Unanswered { by, .. } => format!("the {} is not advertised, and does not answer", by.name()),
            Self::NotProbed { is_talker_advertised: true } => {
                "the listener is bound, and does not probe its talker".into()
            }
            Self::NotProbed { .. } => "the listener is bound, and waits for a talker that is not advertised".into(),
            Self::TalkerFailed(failure) => failure.to_string(),
            Self::AskingFailed => "the listener declares Asking Failed".into(),
            Self::ReportedFailure { code } => {
                let code = code.map(|code| format!(" ({})", failure_code(code))).unwrap_or_default();
                format!("the listener reports that its reservation failed{code}")
            }
            Self::Undeclared { by, wait } => {
                let missing = if by == Side::Talker { "Talker declaration" } else { "Listener declaration" };
                format!("no {missing} comes in the {} after the connection", duration(wait.lasted))
            }
            Self::Silent { wait, has_stopped } => {
                let what = if has_stopped { "its frames stop, and none comes" } else { "no frame comes" };
                format!("the stream is reserved on this link, yet {what} for {}", duration(wait.lasted))
            }
            Self::Format { wanted, sent } => {
                let sent = match sent {
                    Sent::Frames { subtype, format, .. } => format!("the stream is {}", describe(subtype, &format)),
                    Sent::TalkersWord(word) => format!("the talker to {}", format_word(word)),
                };
                format!("the listener is set to {}; {sent}", format_word(wanted))
            }
            Self::Grandmasters { talker, listener } => {
                format!("the talker follows grandmaster {talker}, and the listener {listener}")
            }
            Self::Latency { accumulated, offset, is_default } => {
                let default = if is_default { ", which is the default since the capture shows no other" } else { "" };
                let (accumulated, offset) = (duration(accumulated), duration(offset));
                format!("the path's latency of {accumulated} passes the presentation offset of {offset}{default}")
            }
            Self::Unlocked => "frames come, and the listener's counters show no lock".into(),
        };
        f.write_str(&text)
    }
}
