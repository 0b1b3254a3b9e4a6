//! The exact searches against published figures and known answers, and at their limits.

#[path = "../common/mod.rs"]
mod common;
mod known_answers;
mod limits;
mod published;

use treemill::{Algorithm, Parser, ParserOptions};

const ALGORITHMS: [Algorithm; 2] = [Algorithm::Cky, Algorithm::Earley];

fn parser(grammar: &[u8], algorithm: Algorithm, choose: impl Fn(&mut ParserOptions)) -> Parser {
    let mut options = ParserOptions::default();
    options.algorithm = algorithm;
    choose(&mut options);
    Parser::from_bytes(&options, grammar, None).unwrap()
}
