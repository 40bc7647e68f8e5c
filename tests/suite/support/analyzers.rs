//! Writes the same samples as three analyzers save them. The benchmark uses this too.

use std::io::{Cursor, Write};

use serde_json::json;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

/// Up to eight channels at 24 MS/s.
pub struct Samples<'a> {
    /// For each bit of a sample, from the lowest.
    pub names: &'a [&'a str],
    pub samples: &'a [u8],
}

struct Archive(ZipWriter<Cursor<Vec<u8>>>);

impl Archive {
    fn new() -> Self {
        Self(ZipWriter::new(Cursor::default()))
    }

    fn add(&mut self, name: &str, content: impl AsRef<[u8]>) {
        self.0
            .start_file(name, SimpleFileOptions::default())
            .unwrap();
        self.0.write_all(content.as_ref()).unwrap();
    }

    fn finish(self) -> Vec<u8> {
        self.0.finish().unwrap().into_inner()
    }
}

/// A run's length less 1, with 6 bits in the first byte and 7 in each further one.
fn add_run(samples: usize, runs: &mut Vec<u8>) {
    let value = samples - 1;
    let further = (0..).find(|count| value >> (7 * count) < 64).unwrap();
    runs.push((value >> (7 * further)) as u8 | u8::from(further > 0) << 6);
    let byte = |left: u32| (value >> (7 * left)) as u8 & 0x7F | u8::from(left > 0) << 7;
    runs.extend((0..further).rev().map(byte));
}

impl Samples<'_> {
    /// One line for each channel, numbered from `first`.
    fn probes(&self, first: usize) -> String {
        let line = |(number, name)| format!("probe{number}={name}\n");
        (first..).zip(self.names).map(line).collect()
    }

    /// As PulseView saves them, with so many in a `member`. The channels are in the last byte of
    /// a sample of `unit` bytes.
    pub fn sr(&self, member: usize, unit: usize) -> Vec<u8> {
        let mut archive = Archive::new();
        archive.add("version", "2");
        let probes = self.probes(8 * unit - 7);
        let device = format!("capturefile=logic-1\nsamplerate=24 MHz\nunitsize={unit}\n{probes}");
        archive.add("metadata", format!("[device 1]\n{device}"));
        for (number, chunk) in (1..).zip(self.samples.chunks(member)) {
            let mut bytes = vec![0; unit * chunk.len()];
            (bytes.chunks_mut(unit).zip(chunk)).for_each(|(wide, sample)| wide[unit - 1] = *sample);
            archive.add(&format!("logic-1-{number}"), bytes);
        }
        archive.finish()
    }

    /// As DSView saves them, with so many in a `block`, which is a multiple of 64.
    pub fn dsl(&self, block: usize) -> Vec<u8> {
        let mut archive = Archive::new();
        let blocks = self.samples.chunks(block);
        let header = format!(
            "[version]\nversion = 3\n[header]\ndevice mode = 0\nsamplerate = 24 MHz\n\
             total samples = {}\ntotal blocks = {}\n{}",
            self.samples.len(),
            blocks.len(),
            self.probes(0)
        );
        archive.add("header", header);
        for channel in 0..self.names.len() {
            let byte = |eight: &[u8]| {
                (eight.iter().rev()).fold(0, |byte, it| byte << 1 | it >> channel & 1)
            };
            for (number, block) in blocks.clone().enumerate() {
                archive.add(
                    &format!("L-{channel}/{number}"),
                    Vec::from_iter(block.chunks(8).map(byte)),
                );
            }
        }
        archive.finish()
    }

    /// As Saleae's Logic 2 saves them, with so many in a `chunk`.
    pub fn sal(&self, chunk: usize) -> Vec<u8> {
        let mut archive = Archive::new();
        let (mut files, mut rows) = (Vec::new(), Vec::new());
        for (channel, name) in self.names.iter().enumerate() {
            let file = format!("digital-{channel}.bin");
            archive.add(&file, self.sal_channel(channel, chunk));
            files.push(json!({ "type": "Digital", "deviceChannel": channel, "file": file }));
            rows.push(json!({ "name": name, "type": "Digital", "index": channel }));
        }
        let start = json!({ "unixTimeMilliseconds": 0, "fractionalMilliseconds": 0 });
        let data = json!({ "captureStartTime": start, "rowsSettings": rows });
        let meta = json!({ "version": 16, "binData": files, "data": data });
        archive.add("meta.json", meta.to_string());
        archive.finish()
    }

    fn sal_channel(&self, channel: usize, size: usize) -> Vec<u8> {
        let chunks = self.samples.chunks(size);
        let mut content = b"<SALEAE>\x02\0\0\0\x64\0\0\0\x01".to_vec();
        content.extend(24e6_f64.to_le_bytes());
        // The time of sample 0, and no trimming.
        content.extend([0; 18]);
        content.extend((chunks.len() as u64).to_le_bytes());
        for (first, chunk) in (0_u64..).step_by(size).zip(chunks) {
            let mut runs = Vec::new();
            let equal = chunk.chunk_by(|a, b| (a ^ b) >> channel & 1 == 0);
            equal.for_each(|run| add_run(run.len(), &mut runs));
            content.extend(
                [first, first + chunk.len() as u64]
                    .map(u64::to_le_bytes)
                    .concat(),
            );
            content.extend([chunk[0] >> channel & 1, 0]);
            content.extend((runs.len() as u64).to_le_bytes());
            content.extend(runs);
        }
        content
    }
}
