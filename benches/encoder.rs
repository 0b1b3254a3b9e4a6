//! Runs a pretrained encoder alone, for `benches/encoder.py`.
//!
//! `encoder NAME LAYERS SENTENCES [FOLDER]` encodes a file with a sentence to a line, and prints
//! what it took as JSON. With a folder, it also writes the pieces and the rows there.

use std::path::Path;
use std::{env, fs};

use serde_json::json;
use treemill::Sentence;
use treemill::internals::encoder::Encoder;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = env::args().skip(1).filter(|flag| flag != "--bench").collect();
    let [name, layers, sentences, folder @ ..] = &arguments[..] else {
        eprintln!("benches/encoder.py runs this benchmark");
        return Ok(());
    };
    let layers: Vec<usize> = layers.split(',').map(str::parse).collect::<Result<_, _>>()?;
    let text = fs::read_to_string(sentences)?;
    let sentences = Vec::from_iter(text.lines().map(|line| Sentence::untagged(line.split(' '))));

    let mut encoder = Encoder::open(name, Some(&layers))?;
    let opened = cpu_seconds();
    let rows = encoder.encode(&sentences);
    let (seconds, checksum) = (cpu_seconds() - opened, xxhash_rust::xxh3::xxh3_64(&rows));
    println!("{}", json!({"open_seconds": opened, "seconds": seconds, "checksum": checksum}));

    if let Some(folder) = folder.first().map(Path::new) {
        let pieces = Vec::from_iter(sentences.iter().map(|sentence| encoder.pieces(sentence)));
        fs::write(folder.join("pieces.json"), json!(pieces).to_string())?;
        fs::write(folder.join("rows.u8"), &rows)?;
        fs::write(folder.join("rows.f32"), bytemuck::cast_slice(&encoder.restore(&rows)))?;
    }
    Ok(())
}

fn cpu_seconds() -> f64 {
    cpu_time::ProcessTime::now().as_duration().as_secs_f64()
}
