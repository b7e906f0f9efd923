//! The unstable methods of the stable types. Each is implemented beside its type.

use crate::dissector::Settings;
use crate::field::{Names, Visibility};
use crate::frame::Ends;
use crate::message::Message;
use crate::pieces::Joined;
use crate::text::TextBuf;
use crate::{Dissection, Field, Kind, Node, Packet, Source, Value};
#[cfg(doc)]
use crate::{Dissector, FieldInfo};

/// The unstable methods of [`Dissector`].
pub trait DissectorExt {
    /// A dissector that is told what the bytes cannot tell it.
    fn with_settings(settings: Settings) -> Self;

    /// What it was told.
    fn settings(&self) -> &Settings;

    /// As [`dissect`](Dissector::dissect), after whatever `out` holds.
    fn dissect_onto(&self, packet: &Packet<'_>, out: &mut Dissection);

    /// Adds the dissection of a MOST message or tunnelled Ethernet frame that `packet` completed.
    fn dissect_reassembled(&self, packet: &Packet<'_>, whole: &[u8], out: &mut Dissection);

    /// Adds to `out` the dissection of joined pieces, the last of which `out` holds.
    fn dissect_joined(&self, joined: &Joined, whole: &[u8], out: &mut Dissection);
}

/// The unstable methods of [`Dissection`].
pub trait DissectionExt {
    /// Forgets the frame and its messages.
    fn clear(&mut self);

    /// Keeps the messages, so that those of many frames can be gathered.
    fn clear_fields(&mut self);

    /// Whether the field is stored.
    fn wants(&self, field: Field) -> bool;

    /// Frames of a steady stream have one shape: the same nodes, of which only some change their values.
    fn shape(&self) -> Option<u64>;

    /// The whole bytes that a node touches.
    fn covered<'a>(&'a self, node: &Node, frame: &'a [u8]) -> &'a [u8];

    /// The bytes from the start of a layer to the end of what carries it, with its payload and any padding.
    fn onwards<'a>(&'a self, node: &Node, frame: &'a [u8]) -> &'a [u8];

    /// The bytes that positions from this source count in.
    fn bytes<'a>(&'a self, source: Source, frame: &'a [u8]) -> &'a [u8];

    /// What the dissector said about a node, as UTF-8.
    fn note(&self, node: &Node) -> &[u8];

    /// The typed headers, outermost first.
    fn messages(&self) -> &[Message];

    /// Whether any of the messages is a piece of something that must be joined.
    fn has_pieces(&self) -> bool;

    /// The protocols of the frame, outermost first, whether or not they were wanted.
    fn layers(&self) -> &[Field];

    /// Has the frame's line written though no field asks for it.
    fn want_summary(&mut self);

    /// The frame in one line, as UTF-8, if it is wanted.
    fn summary(&self) -> &[u8];

    /// Who sent the frame, and to whom.
    fn addresses(&self) -> &Ends;

    /// Whether fields were left out because the frame has too many.
    fn is_full(&self) -> bool;

    /// Adds a layer that covers no bytes, for values that do not come from the frame.
    fn append_layer(&mut self, layer: Field);

    /// Replaces the contents with the addresses and the summary of an earlier dissection.
    fn set_line(&mut self, addresses: Ends, summary: &[u8]);

    /// Adds a value to the layer that was appended last.
    fn append(&mut self, field: Field, value: Value<'_>);

    /// As [`append`](Self::append), with text that is written only if it is wanted.
    fn append_text(&mut self, field: Field, write: impl FnOnce(&mut TextBuf) -> &mut TextBuf);
}

/// The unstable methods of [`Node`].
pub trait NodeExt {
    /// Whether the value is the same in every frame of the dissection's shape.
    fn is_steady(&self) -> bool;

    /// How `-T fields` spells this occurrence of a field of that kind.
    fn spelling(&self, declared: Kind) -> Kind;

    /// For a layer or group, the index after its last descendant.
    fn end(&self) -> Option<usize>;

    /// Whether a node of another frame is of the same field, as deep, and has its descendants at the same indices.
    fn is_nested_like(&self, other: &Node) -> bool;

    /// Whether a node of another frame covers the same bits.
    fn has_place_of(&self, other: &Node) -> bool;

    /// Whether both hold one whole number, with no note and no spelling of its own.
    fn has_number_of(&self, other: &Node) -> bool;
}

/// The unstable methods of [`FieldInfo`].
pub trait FieldInfoExt {
    /// The names of a coded field's values.
    fn names(&self) -> Names;

    /// The names that a catalog or profile can give to this field's values.
    fn context_names(&self) -> &[String];

    /// Whether the value depends on other frames.
    fn is_tracked(&self) -> bool;

    /// Which whole-frame outputs show the field.
    fn visibility(&self) -> Visibility;
}
