//! Checking each page of a Parquet file before it is decoded.
//!
//! The `parquet` crate makes room for as many values as a page claims. Running out of memory aborts
//! the process, and unlike a panic cannot be caught.

use parquet::basic::Encoding;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::ColumnDescPtr;

const MAX_PAGE_VALUES: u32 = 1 << 24;

/// A column's pages, each checked as it is read.
pub(super) struct Pages {
    pub(super) pages: Box<dyn PageReader>,
    pub(super) column: ColumnDescPtr,
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let Some(page) = self.pages.get_next_page()? else { return Ok(None) };
        let cause = if page.num_values() > MAX_PAGE_VALUES {
            format!("is past the limit of {MAX_PAGE_VALUES} values")
        } else if self.holds_its_values(&page) != Some(true) {
            "is damaged".into()
        } else {
            return Ok(Some(page));
        };
        Err(ParquetError::General(format!("a page of `{}` {cause}", self.column.name())))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.pages.skip_next_page()
    }

    fn at_record_boundary(&mut self) -> Result<bool> {
        self.pages.at_record_boundary()
    }
}

impl Iterator for Pages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}

impl Pages {
    fn holds_its_values(&self, page: &Page) -> Option<bool> {
        let count = page.num_values() as usize;
        let has_prefixes = match page.encoding() {
            _ if page.is_dictionary_page() => return Some(count <= page.buffer().len()),
            Encoding::DELTA_LENGTH_BYTE_ARRAY => false,
            Encoding::DELTA_BYTE_ARRAY => true,
            _ => return Some(true),
        };
        let mut values = self.after_levels(page)?;
        // A page of nulls may have no values at all.
        if values.is_empty() {
            return Some(true);
        }
        if has_prefixes {
            Deltas::begin(&mut values).filter(|it| it.count <= count)?.skip(&mut values)?;
        }
        Some(Deltas::begin(&mut values)?.count <= count)
    }

    fn after_levels<'p>(&self, page: &'p Page) -> Option<&'p [u8]> {
        let mut rest = &page.buffer()[..];
        match *page {
            Page::DataPage { num_values, rep_level_encoding, def_level_encoding, .. } => {
                let levels = [
                    (self.column.max_rep_level(), rep_level_encoding),
                    (self.column.max_def_level(), def_level_encoding),
                ];
                for (highest, encoding) in levels.into_iter().filter(|level| level.0 > 0) {
                    let length = match encoding {
                        Encoding::RLE => 4 + u32::from_le_bytes(*rest.first_chunk()?) as usize,
                        _ => (num_values as usize * (highest.ilog2() as usize + 1)).div_ceil(8),
                    };
                    rest = rest.get(length..)?;
                }
                Some(rest)
            }
            Page::DataPageV2 { rep_levels_byte_len, def_levels_byte_len, .. } => {
                rest.get(rep_levels_byte_len as usize..)?.get(def_levels_byte_len as usize..)
            }
            Page::DictionaryPage { .. } => Some(rest),
        }
    }
}

/// The header of a run of lengths in the encoding `DELTA_BINARY_PACKED`.
struct Deltas {
    miniblocks: usize,
    per_miniblock: usize,
    count: usize,
}

impl Deltas {
    fn begin(bytes: &mut &[u8]) -> Option<Deltas> {
        let (per_block, miniblocks, count) = (varint(bytes)?, varint(bytes)?, varint(bytes)?);
        let _first = varint(bytes)?;
        Some(Deltas { miniblocks, per_miniblock: per_block.checked_div(miniblocks)?, count })
    }

    fn skip(&self, bytes: &mut &[u8]) -> Option<()> {
        let mut left = self.count.saturating_sub(1);
        while left > 0 {
            let _least = varint(bytes)?;
            for &bits in bytes.split_off(..self.miniblocks)? {
                if left > 0 {
                    bytes.split_off(..self.per_miniblock.checked_mul(bits.into())? / 8)?;
                }
                left = left.saturating_sub(self.per_miniblock);
            }
        }
        Some(())
    }
}

fn varint(bytes: &mut &[u8]) -> Option<usize> {
    let last = bytes.iter().take(9).position(|&byte| byte < 0x80)?;
    let digits = bytes.split_off(..=last)?.iter().rev();
    digits.fold(0, |value, &byte| value << 7 | u64::from(byte & 0x7f)).try_into().ok()
}
