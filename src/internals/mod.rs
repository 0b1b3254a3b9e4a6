//! Entry points for the fuzz targets and benchmarks. Not a stable interface.

pub mod corpus;
pub mod encoder;
pub mod exact;
pub mod guide;
pub mod readers;
pub mod text;
