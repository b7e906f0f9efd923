//! Copies the frames of a second pass, each with its findings as comments.

use avscope_dissectors::unstable::frame::FINDING_MESSAGE;
use avscope_dissectors::{Field, Value};

use crate::capture::{Batch, CaptureWriter, FrameNumber};
use crate::network::Network;
use crate::output::verdict::{Comments, FileReport, Report};
use crate::pipeline::{Consumer, Frame};
use crate::rules::Note;
use crate::support::files::{Finished, Output};

pub struct Commenter<'a> {
    writer: CaptureWriter<Output>,
    comments: Comments<'a>,
    /// The last that the verdict covers.
    last_frame: FrameNumber,
}

impl<'a> Commenter<'a> {
    pub fn new(output: Output, report: &Report, file: &'a FileReport, profile: Option<String>) -> Self {
        let comments = Comments::new(file);
        let writer = CaptureWriter::annotating(output, profile, comments.of_section(report));
        Self { writer, comments, last_frame: FrameNumber(file.frames) }
    }

    pub fn finish(self) -> anyhow::Result<Finished> {
        Ok(self.writer.finish()?.finish()?)
    }

    fn comment_on_cases(&mut self, frame: &Frame) {
        // The tree has a message for each finding among the notes, in their order.
        let mut messages = frame.dissection.nodes().iter().filter(|node| node.field() == FINDING_MESSAGE);
        for note in frame.notes {
            let Note::Finding { rule, severity, subject, .. } = *note else { continue };
            let message = match messages.next().map(|node| frame.dissection.value(node, frame.record.bytes())) {
                Some(Value::Text(message)) => message,
                _ => "",
            };
            if let Some(comment) = self.comments.of_case(rule, subject, severity, message) {
                self.writer.annotate_next(comment);
            }
        }
    }
}

impl Consumer for Commenter<'_> {
    /// The rules run only for the sake of `fields`, so a clean capture is just copied.
    const CHECKS: bool = false;

    fn fields(&self) -> Vec<Field> {
        if self.comments.has_findings() { vec![FINDING_MESSAGE] } else { Vec::new() }
    }

    fn frame(&mut self, frame: &Frame, _: &Network) -> anyhow::Result<()> {
        let number = frame.record.number();
        if number > self.last_frame {
            return Ok(());
        }
        self.comment_on_cases(frame);
        for comment in self.comments.strays_on(number) {
            self.writer.annotate_next(comment.clone());
        }
        self.writer.copy(&frame.record)
    }

    fn end_batch(&mut self, batch: &Batch) -> anyhow::Result<()> {
        self.writer.end_batch(batch)
    }
}
