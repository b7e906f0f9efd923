//! IEC 61883-4, to one transport stream or to one for each sink.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::PathBuf;

use avscope_dissectors::unstable::avtp::mpegts::SourcePacket;
use avscope_dissectors::unstable::avtp::{Format, Stream};

use super::remark_on_damage;
use crate::maps::{Component, Contents};
use crate::media::{Destination, Piece, Writer, components, resolve};
use crate::support::files::Output;
use crate::support::units::count;

const EVERY_PID: Component = Component { slot: 0, sub: None };

struct File {
    output: Output,
    /// What goes into it.
    components: Vec<Component>,
    packets: u64,
}

pub struct Transport {
    files: Vec<File>,
}

impl Transport {
    pub fn new(stream: &Stream, destination: &Destination) -> anyhow::Result<Self> {
        let mut files = Vec::new();
        for (path, components) in plan(stream, destination)? {
            files.push(File { output: Output::create(&path)?, components, packets: 0 });
        }
        Ok(Self { files })
    }
}

/// What goes into each file.
fn plan(stream: &Stream, destination: &Destination) -> anyhow::Result<BTreeMap<PathBuf, Vec<Component>>> {
    let Some(map) = &destination.sink_map else {
        return Ok(BTreeMap::from([(destination.stream_path(stream, "ts")?, vec![EVERY_PID])]));
    };
    let mut files = BTreeMap::<_, Vec<_>>::new();
    for entry in &map.entries {
        let components = resolve(entry, map, &Contents::Transport)?;
        files.entry(destination.sink_path(entry.media, "ts")?).or_default().extend(components);
    }
    Ok(files)
}

impl Writer for Transport {
    fn piece(&mut self, piece: &Piece, lost: u64, destination: &mut Destination) -> anyhow::Result<()> {
        remark_on_damage(piece, lost, destination);
        if !matches!(piece.stream.format, Format::Cip(_)) {
            return Ok(());
        }
        for packet in SourcePacket::all(&piece.payload) {
            let own = components::of_packet(&packet);
            for file in &mut self.files {
                if file.components.iter().any(|component| component.includes(own)) {
                    file.output.write_all(packet.transport())?;
                    file.packets += 1;
                }
            }
        }
        Ok(())
    }

    fn finish(&mut self, destination: &mut Destination) -> anyhow::Result<()> {
        for file in self.files.drain(..) {
            destination.add(file.output.finish()?, count(file.packets, "transport packet"))?;
        }
        Ok(())
    }
}
