//! What is read off trees: constituents, patterns, statistics, scores and the report.

#[path = "../common/mod.rs"]
mod common;

mod chunks;
mod clauses;
mod conversion;
mod documents;
mod extraction;
mod function_tags;
mod report;
mod runs;
mod scoring;
mod segmenting;
mod statistics;
mod tables;
