//! Workers make and encode chunks of paths; the calling thread appends them in order.

use std::collections::VecDeque;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crossbeam::channel::bounded;

use super::options::{ExportOptions, Layout};
use super::plan::ExportPlan;
use super::{Chunk, Contents};
use crate::engine::{Runtime, TILE, split};
use crate::error::{Error, Result};
use crate::io::batch::{BatchWriter, CsvStyle, Format};
use crate::io::output::{Draft, check_target};
use crate::io::table::draft_table;
use crate::table::{Table, row};

/// Waiting for the disk would add a third to the time of larger sets, which can be made again.
const MAX_SYNCED_BYTES: u64 = 16 << 20;

/// The files that an export will write, checked before any path is run.
pub(crate) struct ScenarioFiles {
    pub targets: Vec<PathBuf>,
    /// Of a file of weights that is left over, and would be taken for these scenarios' own.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub warning: Option<String>,
    plan: ExportPlan,
    format: Format,
    style: CsvStyle,
    paths: u64,
    paths_per_chunk: u64,
}

impl ScenarioFiles {
    pub(crate) fn new(
        path: &Path,
        contents: &Contents,
        options: &ExportOptions,
    ) -> Result<ScenarioFiles> {
        let format = Format::of(path, "")?;
        let plan = ExportPlan::new(contents, options)?;
        let rows_per_path = if options.layout == Layout::Wide {
            1
        } else {
            plan.steps as u64
        };
        let rows = contents
            .paths
            .saturating_mul(rows_per_path)
            .saturating_add((!options.no_header).into());
        format.check_size(rows, plan.tables[0].1.fields().len())?;
        let target = |(name, _): &(String, _)| match plan.tables.len() {
            1 => path.to_owned(),
            _ => path.with_extension(format!(
                "{name}.{}",
                path.extension().unwrap_or_default().display()
            )),
        };
        let mut targets: Vec<PathBuf> = plan.tables.iter().map(target).collect();
        targets.extend((contents.is_weighted && !plan.has_weights).then(|| weights_beside(path)));
        targets.iter().try_for_each(|target| check_target(target))?;
        let beside = weights_beside(path);
        let is_stale = !contents.is_weighted && !options.has_room_for_weights() && beside.is_file();
        let warning = is_stale.then(|| format!("{} holds the weights of other scenarios, and `check` would apply them to these, which have none; remove that file", beside.display()));
        let style = CsvStyle {
            exact_column: plan
                .has_weights
                .then_some(usize::from(!options.no_scenario)),
            ..style(format, options)?
        };
        let paths_per_chunk = paths_per_chunk(format, options.layout, contents);
        Ok(ScenarioFiles {
            targets,
            warning,
            plan,
            format,
            style,
            paths: contents.paths,
            paths_per_chunk,
        })
    }

    /// Writes the chunks that `make` gives for ranges of paths counted from 0.
    pub(crate) fn draft(
        &self,
        runtime: &Runtime,
        make: impl Fn(Range<u64>) -> Result<Chunk> + Sync,
    ) -> Result<Vec<Draft>> {
        keep_freed_memory();
        let created = self
            .targets
            .iter()
            .zip(&self.plan.tables)
            .map(|(target, (_, schema))| {
                BatchWriter::create(target, self.format, schema, self.style)
            });
        let (mut writers, encoders): (Vec<_>, Vec<_>) = created.collect::<Result<_>>()?;
        let encode = |paths: Range<u64>| {
            let chunk = make(paths.clone())?;
            let apart = chunk
                .scenarios
                .iter()
                .zip(&chunk.weights)
                .filter(|_| !self.plan.has_weights);
            let apart: Vec<_> = apart
                .map(|(&scenario, &weight)| row![scenario, weight])
                .collect();
            let batches = self.plan.batches(chunk)?;
            let encoded = batches
                .into_iter()
                .zip(&encoders)
                .map(|(batch, encoder)| encoder.encode(batch, runtime.level()));
            Ok((paths.end, encoded.collect::<Result<Vec<_>>>()?, apart))
        };
        let mut weights = Table::new("", ["scenario", "weight"]);
        in_order(
            runtime,
            split(0..self.paths, self.paths_per_chunk),
            encode,
            |(done, encoded, apart)| {
                weights.rows.extend(apart);
                runtime.check_cancelled()?;
                writers
                    .iter_mut()
                    .zip(encoded)
                    .try_for_each(|(writer, encoded)| writer.append(encoded))?;
                runtime.report_progress(done, self.paths);
                Ok(())
            },
        )?;
        let drafts = writers.into_iter().map(BatchWriter::finish);
        let mut drafts = drafts.collect::<Result<Vec<_>>>()?;
        drafts.extend(
            self.targets
                .get(self.plan.tables.len())
                .map(|path| draft_table(path, &weights))
                .transpose()?,
        );
        let is_small = drafts.iter().map(Draft::size).sum::<u64>() <= MAX_SYNCED_BYTES;
        drafts.iter_mut().for_each(|it| it.is_synced = is_small);
        Ok(drafts)
    }
}

/// glibc hands freed megabytes back to the system, and faulting them in again for every chunk
/// would double the time of a write. It stops below the largest block that it has seen freed,
/// up to 32 MB (see M_MMAP_THRESHOLD in mallopt(3)).
fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(31 << 20)));
}

/// Text is made in pieces that stay in cache. A columnar file's pieces are its row groups, which
/// must be long enough for its readers, and few enough for its footer.
fn paths_per_chunk(format: Format, layout: Layout, contents: &Contents) -> u64 {
    let (horizon, variables) = (contents.horizon as u64, contents.variables.len() as u64);
    let values: u64 = match (format, layout) {
        (Format::Parquet, Layout::Wide) => 1 << 22,
        (Format::Parquet, Layout::Long) => ((1 << 19) / variables).clamp(1 << 16, 1 << 18),
        (Format::Arrow, Layout::Wide) => 1 << 18,
        _ => 1 << 15,
    };
    let most = (1 << 23) / (horizon * variables);
    (values / horizon)
        .next_multiple_of(TILE as u64)
        .max(TILE as u64)
        .min(most)
        .max(1)
}

fn style(format: Format, options: &ExportOptions) -> Result<CsvStyle> {
    let refuse = |flag: &str, formats: &str| {
        Err(
            Error::input(format!("{flag} does not apply to this format"))
                .remedy(format!("leave it out, or write {formats}")),
        )
    };
    if !format.is_text() && (options.decimal_comma || options.output_delimiter.is_some()) {
        return refuse(
            if options.decimal_comma {
                "--decimal-comma"
            } else {
                "--output-delimiter"
            },
            ".csv",
        );
    }
    if options.is_single() && !matches!(format, Format::Parquet | Format::Arrow) {
        return refuse("--precision single", ".parquet or .arrow");
    }
    if options.no_header && matches!(format, Format::Parquet | Format::Arrow) {
        return refuse("--no-header", ".csv or .xlsx");
    }
    let delimiter = match options.output_delimiter.as_deref().map(str::as_bytes) {
        None if options.decimal_comma && format == Format::Csv => b';',
        None => CsvStyle::plain(format).delimiter,
        Some(b"tab" | b"\\t") => b'\t',
        Some(&[byte]) if b";|\t :".contains(&byte) || (byte == b',' && !options.decimal_comma) => {
            byte
        }
        Some(other) => {
            return Err(Error::input(format!(
                "`{}` cannot separate these fields",
                String::from_utf8_lossy(other)
            ))
            .remedy("use `;`, `|`, `:`, a space or `tab`, or `,` with decimal points"));
        }
    };
    Ok(CsvStyle {
        has_header: !options.no_header,
        delimiter,
        decimal_comma: options.decimal_comma,
        decimals: options.decimals,
        exact_column: None,
    })
}

/// Makes results in parallel and takes them in order, with a bounded number in flight.
fn in_order<T: Send, R: Send>(
    runtime: &Runtime,
    mut tasks: impl Iterator<Item = T>,
    make: impl Fn(T) -> Result<R> + Sync,
    mut take: impl FnMut(R) -> Result<()>,
) -> Result<()> {
    // A pool's own thread must not wait for the pool.
    if runtime.threads() == 1 || rayon::current_thread_index().is_some() {
        return tasks.try_for_each(|task| take(make(task)?));
    }
    let make = &make;
    runtime.scope(|scope| {
        let mut pending = VecDeque::new();
        loop {
            for task in tasks.by_ref().take(runtime.threads() + 2 - pending.len()) {
                let (sender, receiver) = bounded(1);
                // The receiver is gone only after an earlier failure.
                scope.spawn(move |_| drop(sender.send(make(task))));
                pending.push_back(receiver);
            }
            let Some(receiver) = pending.pop_front() else {
                return Ok(());
            };
            take(
                receiver
                    .recv()
                    .map_err(|_| Error::failed("a worker thread stopped"))??,
            )?;
        }
    })
}

/// Where weights go, if the scenario file has no room for them.
pub(crate) fn weights_beside(path: &Path) -> PathBuf {
    let stem = path.file_stem().unwrap_or_default().display();
    path.with_file_name(format!("{stem}-weights.csv"))
}
