//! Checkpoints and caches that are not as they should be.

use std::fs;

use safetensors::{Dtype, SafeTensors, tensor::TensorView};

use super::*;
use crate::pretrained::EncoderSpec;

impl Machine {
    fn edit(&self, file: &str, change: impl FnOnce(Vec<u8>) -> Vec<u8>) {
        let path = self.folder().join(file);
        fs::write(&path, change(fs::read(&path).unwrap())).unwrap();
    }

    fn replace(&self, file: &str, old: &str, new: &str) {
        self.edit(file, |bytes| String::from_utf8(bytes).unwrap().replace(old, new).into());
    }

    fn refusal(&self) -> String {
        self.try_open(&[1], Simd::PORTABLE).unwrap_err().to_string()
    }

    fn reopen(&self, spec: &EncoderSpec, in_folder: bool) -> Result<Transformer, String> {
        let folder = in_folder.then(|| self.folder());
        self.sources()
            .open(spec, folder.as_deref(), Simd::select().unwrap())
            .map_err(|e| e.to_string())
    }
}

#[test]
fn other_weights_or_pieces_are_refused_even_with_a_warm_cache() {
    let machine = Machine::with(Family::Roberta);
    let spec = machine.open(&[1]).spec().clone();
    machine.replace("config.json", ",", ",\n  ");
    machine.reopen(&spec, true).unwrap();
    machine.replace("tokenizer.json", "\"Ń\"", "\"Ω\"");
    assert!(machine.reopen(&spec, true).unwrap_err().contains("differs in its vocabulary"));
    write_tiny_encoder(&machine.folder(), Family::Roberta, 2);
    assert!(machine.reopen(&spec, true).unwrap_err().contains("differs in its weights"));
}

#[test]
fn another_normalizer_or_epsilon_is_refused_and_has_a_form_of_its_own() {
    for (file, old, new) in [
        ("tokenizer.json", "\"normalizer\":null", "\"normalizer\":{\"type\":\"Lowercase\"}"),
        ("config.json", "\"layer_norm_eps\"", "\"layer_norm_eps\":0.1,\"was\""),
    ] {
        let machine = Machine::with(Family::Roberta);
        let first = machine.open(&[1]);
        machine.replace(file, old, new);
        assert!(
            machine
                .reopen(first.spec(), true)
                .unwrap_err()
                .contains("differs in its tokenizer's settings")
        );
        assert_ne!(machine.open(&[1]).path(), first.path());
        // The first models stored no settings.
        machine.reopen(&EncoderSpec { settings_hash: None, ..first.spec().clone() }, true).unwrap();
    }
}

#[test]
fn the_cached_form_is_enough_and_its_loss_is_explained() {
    let machine = Machine::with(Family::XlmRoberta);
    let (first, sentences) = (machine.open(&[1]), made_up([9]));
    let (spec, path, rows) =
        (first.spec().clone(), first.path().to_owned(), encode(&first, &sentences));
    drop(first);
    fs::remove_dir_all(machine.folder()).unwrap();
    assert_eq!(encode(&machine.reopen(&spec, false).unwrap(), &sentences), rows);
    fs::remove_file(path).unwrap();
    assert!(machine.reopen(&spec, false).unwrap_err().contains("give it with --encoder"));
}

#[test]
fn a_damaged_form_is_made_again() {
    let machine = Machine::with(Family::Bert);
    let path = machine.open(&[1]).path().to_owned();
    let (whole, left_over) = (fs::read(&path).unwrap(), path.with_file_name("killed.part"));
    let mut flipped = whole.clone();
    flipped[whole.len() / 2] ^= 1;
    let foreign = fs::read(Machine::with(Family::Roberta).open(&[1]).path()).unwrap();
    for damaged in [&flipped, &foreign, &whole[..whole.len() - 64], &whole[..3], &[]] {
        fs::write(&path, damaged).unwrap();
        fs::write(&left_over, "").unwrap();
        machine.open(&[1]);
        assert!(fs::read(&path).unwrap() == whole && !left_over.exists());
    }
}

#[test]
fn a_model_that_names_its_encoder_badly_is_refused() {
    let machine = Machine::with(Family::Bert);
    let spec = machine.open(&[1]).spec().clone();
    for layers in [vec![], vec![0], vec![2, 1], vec![1, 1], vec![4], vec![usize::MAX]] {
        assert!(machine.reopen(&EncoderSpec { layers, ..spec.clone() }, true).is_err());
    }
    let spec = EncoderSpec { weights_hash: "../x".into(), ..spec };
    assert!(machine.reopen(&spec, false).unwrap_err().contains("damaged"));
    assert!(
        machine.try_open(&[4], Simd::PORTABLE).unwrap_err().to_string().contains("layers 1 to 3")
    );
}

#[test]
fn a_faulty_checkpoint_is_refused_by_file_and_cause() {
    for (file, old, new, cause) in [
        ("config.json", "\"bert\"", "\"gpt2\"", "config.json: a `gpt2` model"),
        ("config.json", "gelu", "relu", "config.json: `hidden_act` is `relu`"),
        ("config.json", "gelu", "gelu_new", "config.json: `hidden_act` is `gelu_new`"),
        (
            "tokenizer.json",
            "special\":true",
            "special\":false",
            "tokenizer.json: it has added tokens",
        ),
        ("config.json", "heads\":2", "heads\":0", "config.json: a size"),
        ("config.json", "heads\":2", "heads\":8", "config.json: the hidden and intermediate"),
        ("config.json", "hidden_size", "size", "config.json: missing field `hidden_size`"),
        (
            "config.json",
            ":96",
            ":128",
            "model.safetensors: the tensor `encoder.layer.0.intermediate",
        ),
        ("config.json", "vocab_size\":1", "vocab_size\":", "tokenizer.json: it has more pieces"),
        ("config.json", "}", "", "config.json: EOF"),
        (
            "tokenizer.json",
            "post_processor\":{",
            "post_processor\":null,\"decoder\":{",
            "no opening",
        ),
        ("tokenizer.json", "vocab", "words", "tokenizer.json: it has no vocabulary"),
    ] {
        let machine = Machine::with(Family::Bert);
        machine.replace(file, old, new);
        assert!(machine.refusal().contains(cause), "{}", machine.refusal());
    }
    let machine = Machine::with(Family::Bert);
    machine.edit("model.safetensors", |bytes| {
        [&bytes[..bytes.len() - 4], &f32::NAN.to_le_bytes()].concat()
    });
    assert!(
        machine
            .try_open(&[3], Simd::select().unwrap())
            .unwrap_err()
            .to_string()
            .contains("not a number")
    );
    machine.edit("model.safetensors", |bytes| bytes[..bytes.len() - 1].to_vec());
    assert!(machine.refusal().contains("but should have"));
    machine.edit("model.safetensors", |_| b"version https://git-lfs".to_vec());
    assert!(machine.refusal().contains("not a safetensors file"));
    fs::remove_file(machine.folder().join("tokenizer.json")).unwrap();
    assert!(machine.refusal().contains("tokenizer.json"));
}

#[test]
fn half_floats_and_older_tensor_names_are_read() {
    for dtype in [Dtype::F16, Dtype::BF16] {
        let narrow = |value: f32| match dtype {
            Dtype::F16 => half::f16::from_f32(value).to_le_bytes(),
            _ => half::bf16::from_f32(value).to_le_bytes(),
        };
        let machine = Machine::with(Family::Bert);
        let rows = || {
            let transformer = machine.open(&[1]);
            transformer.restore(&encode(&transformer, &made_up([9])))
        };
        let expected = rows();
        machine.edit("model.safetensors", |bytes| {
            let tensors = SafeTensors::deserialize(&bytes).unwrap().tensors();
            let data = Vec::from_iter(tensors.iter().map(|(_, tensor)| {
                Vec::from_iter(
                    tensor.data().as_chunks().0.iter().flat_map(|&b| narrow(f32::from_le_bytes(b))),
                )
            }));
            let views = tensors.iter().zip(&data).map(|((name, tensor), data)| {
                let name = name["bert.".len()..]
                    .replace("Norm.weight", "Norm.gamma")
                    .replace("Norm.bias", "Norm.beta");
                (name, TensorView::new(dtype, tensor.shape().to_vec(), data).unwrap())
            });
            safetensors::serialize(views, None).unwrap()
        });
        assert!(reference::cosine(&rows(), &expected) > 0.999);
    }
}

#[test]
fn a_cached_version_is_chosen_by_its_hash() {
    let machine = Machine::with(Family::Bert);
    let first = machine.open(&[1]).spec().clone();
    let spec = EncoderSpec { name: "mill/tiny".into(), layers: vec![2], ..first };
    assert!(machine.reopen(&spec, false).unwrap_err().contains("HF_HUB_OFFLINE forbids"));
    let snapshots = machine.0.path().join("hub/models--mill--tiny/snapshots");
    write_tiny_encoder(&snapshots.join("a"), Family::Bert, 2);
    assert!(machine.reopen(&spec, false).is_err());
    write_tiny_encoder(&snapshots.join("b"), Family::Bert, 1);
    machine.reopen(&spec, false).unwrap();
}
