//! A table of sales in Parquet files of skewed sizes, and ways to spread it over the workers.

use anyhow::Result;
use datafusion::arrow::array::{ArrayRef, Int64Array, RecordBatch};
use datafusion::object_store::path::Path;
use datafusion::parquet::arrow::ArrowWriter;
use datafusion::parquet::file::properties::{EnabledStatistics, WriterProperties};
use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use std::collections::BTreeMap;
use std::fs::File;
use std::sync::Arc;
use tempfile::TempDir;

/// How many workers a [`Layout`] spreads the files over.
pub const WORKERS: usize = 4;

/// Each random column's name, and how many distinct values it has.
const COLUMNS: [(&str, i64); 4] = [("shop", 50), ("product", 500), ("units", 20), ("cents", 9999)];

/// A file's rows are in order of their `day`, and span this many from a day of the year at random.
const DAYS_PER_FILE: usize = 90;

/// The engine's default cuts files between row groups, and a filter skips them, so they are small.
const ROWS_PER_GROUP: usize = 512;

/// The master copy of the files. It is deleted on drop.
pub struct Dataset {
    folder: TempDir,
    sizes: BTreeMap<Path, u64>,
}

impl Dataset {
    /// Writes about `rows` rows. The k-th largest file's share is proportional to 1 / (k + 4).
    pub fn write(files: usize, rows: usize, seed: u64) -> Result<Self> {
        let mut random = StdRng::seed_from_u64(seed);
        let mut weights: Vec<_> = (1..=files).map(|rank| 1.0 / (rank + 4) as f64).collect();
        weights.shuffle(&mut random);
        let rows_per_weight = rows as f64 / weights.iter().sum::<f64>();

        let (folder, mut sizes) = (TempDir::new()?, BTreeMap::new());
        for (index, weight) in weights.into_iter().enumerate() {
            let name = format!("sales-{index:03}.parquet");
            let file = File::create(folder.path().join(&name))?;
            write_rows(&file, (weight * rows_per_weight) as usize, &mut random)?;
            sizes.insert(Path::from(name), file.metadata()?.len());
        }
        Ok(Self { folder, sizes })
    }

    /// Where the files are.
    pub fn folder(&self) -> &std::path::Path {
        self.folder.path()
    }

    /// Each file's size in bytes.
    pub fn sizes(&self) -> &BTreeMap<Path, u64> {
        &self.sizes
    }
}

fn write_rows(file: &File, rows: usize, random: &mut StdRng) -> Result<()> {
    let first_day = random.random_range(0..360);
    let days = (0..rows).map(|row| first_day + (row * DAYS_PER_FILE / rows) as i64);
    let days = ("day", Arc::new(Int64Array::from_iter_values(days)) as ArrayRef);
    let columns = COLUMNS.map(|(name, distinct)| {
        let values = (0..rows).map(|_| random.random_range(1..=distinct));
        (name, Arc::new(Int64Array::from_iter_values(values)) as ArrayRef)
    });
    let batch = RecordBatch::try_from_iter(columns.into_iter().chain([days]))?;
    let properties = WriterProperties::builder()
        .set_dictionary_enabled(false)
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_offset_index_disabled(true)
        .set_max_row_group_row_count(Some(ROWS_PER_GROUP))
        .build();
    let mut writer = ArrowWriter::try_new(file, batch.schema(), Some(properties))?;
    writer.write(&batch)?;
    writer.close()?;
    Ok(())
}

/// Which workers have which files on disk.
#[derive(Clone, Copy, Debug)]
pub enum Layout {
    /// A cluster that has grown. Of ten files, six are on the first worker alone, one is on the
    /// first two, two are on the second and one is on the third. The fourth worker is new.
    Uneven,
    /// Every file is on two workers, in turn.
    Even,
}

impl Layout {
    /// The workers that hold the file with this index.
    pub fn holders(self, file: usize) -> Vec<usize> {
        match (self, file % 10) {
            (Self::Even, _) => vec![file % WORKERS, (file + 1) % WORKERS],
            (Self::Uneven, 0..6) => vec![0],
            (Self::Uneven, 6) => vec![0, 1],
            (Self::Uneven, 7 | 8) => vec![1],
            (Self::Uneven, _) => vec![2],
        }
    }
}
