//! Finding the dates of a table, whether they run down a column or across a row.

use std::borrow::Cow;

use super::grid::{Delimiter, Grid};
use super::number::{Printed, is_number};
use super::numeric_dates::Style;
use super::roles::{Role, is_identifier, role};
use crate::series::Stamp;

/// How many columns, or rows from the top, are searched for dates.
const MOST_LANES: usize = 64;
/// How many cells show whether a lane is worth reading in full.
const SAMPLE: usize = 100;

/// A grid seen along one direction. Dates lie in a *lane*, one at each *position*: for dates
/// that run down, a lane is a column and a position is a row.
pub(super) struct GridView<'a> {
    grid: &'a Grid,
    pub(super) across: bool,
    /// How many numbers each position holds, up to a few.
    numbers: Vec<u8>,
    /// A lane that is known to hold labels, however like dates they look.
    pub(super) labels: Option<usize>,
}

/// The dates of a table.
pub(super) struct Axis {
    /// The lanes that the dates are made from.
    pub(super) lanes: Vec<usize>,
    /// Further lanes that plainly hold time, and so hold no values.
    pub(super) spare_lanes: Vec<usize>,
    /// One for each position.
    pub(super) stamps: Vec<Stamp>,
    /// How many different dates there are.
    pub(super) distinct: usize,
    /// Whether a header or the spelling says that these are dates, and not their spacing alone.
    is_evident: bool,
}

impl Axis {
    fn new(lanes: Vec<usize>, stamps: Vec<Stamp>, is_evident: bool) -> Axis {
        let mut sorted: Vec<Stamp> = stamps.iter().copied().filter(|s| s.is_whole()).collect();
        sorted.sort_unstable();
        sorted.dedup();
        Axis {
            lanes,
            spare_lanes: Vec::new(),
            stamps,
            distinct: sorted.len(),
            is_evident,
        }
    }

    /// Dates across a row of the header.
    pub(super) fn of_row(grid: &Grid, row: usize, stamps: impl Iterator<Item = Stamp>) -> Axis {
        let mut stamps: Vec<Stamp> = stamps.collect();
        stamps.resize(grid.columns(), Stamp::None);
        Axis::new(vec![row], stamps, true)
    }

    pub(super) fn is_index(&self) -> bool {
        self.stamps
            .iter()
            .any(|stamp| matches!(stamp, Stamp::Index(_)))
    }
}

impl<'a> GridView<'a> {
    pub(super) fn new(grid: &'a Grid, across: bool) -> GridView<'a> {
        const ENOUGH: u8 = 4;
        let mut numbers = vec![0; if across { grid.columns() } else { grid.len() }];
        // The names of a typed table are no values, even if they are numbers.
        for row in usize::from(grid.format.has_schema && !across)..grid.len() {
            for (column, cell) in grid.cells(row).enumerate() {
                let count = &mut numbers[if across { column } else { row }];
                if *count < ENOUGH && is_number(cell) {
                    *count += 1;
                }
            }
        }
        GridView {
            grid,
            across,
            numbers,
            labels: None,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.numbers.len()
    }

    /// The row and the column of a cell.
    pub(super) fn place(&self, position: usize, lane: usize) -> (usize, usize) {
        if self.across {
            (lane, position)
        } else {
            (position, lane)
        }
    }

    pub(super) fn cell(&self, position: usize, lane: usize) -> &'a str {
        let (row, column) = self.place(position, lane);
        self.grid.cell(row, column)
    }

    /// Whether a position holds a number outside `lanes`.
    pub(super) fn has_value(&self, position: usize, lanes: &[usize]) -> bool {
        let count = usize::from(self.numbers[position]);
        let own = || {
            lanes
                .iter()
                .filter(|&&lane| is_number(self.cell(position, lane)))
        };
        count > lanes.len() || (count > 0 && count > own().count())
    }

    fn lanes(&self) -> Vec<usize> {
        let count = match self.across {
            true if self.grid.format.has_schema => 1,
            true => self.grid.len(),
            false => self.grid.columns(),
        };
        let last = (!self.across && count > MOST_LANES).then(|| count - 1);
        let lanes = (0..count.min(MOST_LANES)).chain(last);
        lanes.filter(|&lane| Some(lane) != self.labels).collect()
    }

    /// The cells of a lane above its first date or number.
    fn headers(&self, lane: usize) -> impl Iterator<Item = &'a str> {
        let cells = (0..self.len().min(SAMPLE)).map(move |position| self.cell(position, lane));
        cells.filter(|cell| !cell.is_empty() && !is_number(cell))
    }

    fn role(&self, lane: usize) -> Option<Role> {
        self.headers(lane).filter_map(role).last()
    }

    /// Whether `test` holds for at least half of a sample of the lane's cells that have values.
    fn mostly(&self, lane: usize, test: impl Fn(&str) -> bool) -> bool {
        // An odd stride does not fall in step with the seasons.
        let sample = (0..self.len()).step_by((self.len() / SAMPLE) | 1);
        let cells = sample
            .filter(|&at| self.has_value(at, &[lane]))
            .map(|at| self.cell(at, lane));
        let (all, passed) = cells.fold((0, 0), |(all, ok), cell| {
            (all + 1, ok + usize::from(test(cell)))
        });
        passed > 0 && passed * 2 >= all
    }

    /// The dates that tell most positions apart; `only` in the given lane, if there is one.
    pub(super) fn axis(&self, only: Option<usize>) -> Option<Axis> {
        let lanes = self.lanes();
        let plain = only.map_or(lanes.clone(), |lane| vec![lane]);
        let plain = plain
            .into_iter()
            .filter_map(|lane| self.plain(lane, only.is_some()));
        let joined = lanes.iter().filter_map(|&lane| self.joined(lane, &lanes));
        let joined = joined.filter(|axis| only.is_none_or(|lane| axis.lanes.contains(&lane)));
        let mut found: Vec<Axis> = plain.chain(joined).collect();
        found.retain(|axis| axis.distinct > 1 || (axis.is_evident && !self.across));
        found.retain(|axis| {
            (0..self.len()).any(|at| axis.stamps[at].is_whole() && self.has_value(at, &axis.lanes))
        });
        let rank = |axis: &Axis| {
            let varies = axis.distinct > 1;
            (
                varies,
                !axis.is_index(),
                axis.is_evident && varies,
                axis.distinct,
                axis.lanes.len(),
            )
        };
        let best = (0..found.len())
            .rev()
            .max_by_key(|&index| rank(&found[index]))?;
        let mut axis = found.swap_remove(best);
        let evident = found.into_iter().filter(|other| other.is_evident);
        axis.spare_lanes = evident.flat_map(|other| other.lanes).collect();
        Some(axis)
    }

    /// Dates that are each whole in one cell.
    fn plain(&self, lane: usize, is_chosen: bool) -> Option<Axis> {
        let role = self.role(lane).or(is_chosen.then_some(Role::Date));
        let may_be_date = |cell: &str| match figures(cell) {
            Some(figures) => {
                role.is_some()
                    || figures.bytes().take_while(u8::is_ascii_digit).count() >= 4
                    || Style::MonthFirst.read(&figures).is_whole()
            }
            None => Stamp::parse(cell).is_whole(),
        };
        if !self.mostly(lane, may_be_date) {
            return None;
        }
        let cells = || (0..self.len()).map(|position| self.cell(position, lane));
        let with_values = cells()
            .enumerate()
            .filter(|(at, _)| self.has_value(*at, &[lane]));
        let (mut numbers, mut spelled) = (Vec::new(), 0);
        for (_, cell) in with_values {
            match figures(cell) {
                Some(figures) => numbers.push(figures),
                None => spelled += usize::from(!cell.is_empty()),
            }
        }
        let is_spelled = spelled > numbers.len();
        let style = match is_spelled || numbers.is_empty() {
            true => Style::Whole(1000),
            false => self.style(lane, numbers, role)?,
        };
        let read =
            |cell| figures(cell).map_or_else(|| Stamp::parse(cell), |text| style.read(&text));
        let whole = cells()
            .map(read)
            .map(|stamp| if stamp.is_whole() { stamp } else { Stamp::None });
        Some(Axis::new(
            vec![lane],
            whole.collect(),
            is_spelled || role.is_some(),
        ))
    }

    /// How a lane's numbers are dates. Under a header that says so, or as the index of a data
    /// frame, they may come in any order.
    fn style(&self, lane: usize, mut numbers: Vec<Cow<str>>, role: Option<Role>) -> Option<Style> {
        let format = self.grid.format;
        let is_index = !self.across
            && (lane < format.index_columns
                || (lane == 0 && self.cell(0, 0).is_empty() && !self.cell(0, 1).is_empty()));
        let style = Style::of(&numbers, role, format.serial_offset);
        if style.is_some() || !(is_index || matches!(role, Some(Role::Date | Role::Year))) {
            return style;
        }
        numbers.sort_unstable_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        let is_declared = lane < format.index_columns && self.cell(0, lane).is_empty();
        let role = role.or((is_declared && format.index_columns == 1).then_some(Role::Date));
        Style::of(&numbers, role, format.serial_offset)
    }

    /// The month or quarter that each cell of a lane names, if most of them name one.
    pub(super) fn parts(&self, lane: usize) -> Option<Vec<Stamp>> {
        let cells = (0..self.len()).map(|position| self.cell(position, lane));
        let is_part = |cell: &str| matches!(Stamp::parse(cell), Stamp::Part { seasons: 2.., .. });
        let is_season =
            |cell: &str| matches!(Stamp::parse(cell), Stamp::Season { seasons: 2.., .. });
        let has_part = || cells.clone().take(SAMPLE).any(is_part);
        let is_label = || !self.across && is_identifier(self.cell(0, lane));
        if has_part() && !is_label() && self.mostly(lane, |cell| is_part(cell) || is_season(cell)) {
            return Some(cells.map(Stamp::parse).collect());
        }
        let seasons = match self.role(lane) {
            Some(Role::Part(seasons)) => seasons,
            _ if !self.across && self.is_unnamed_cycle(lane) => 0,
            _ => return None,
        };
        let most = if seasons == 0 { 12 } else { seasons };
        let part = |cell: &str| match small_number(cell) {
            Some(season) if (1..=most).contains(&season) => Stamp::Part { seasons, season },
            _ => Stamp::None,
        };
        self.mostly(lane, |cell| part(cell) != Stamp::None)
            .then(|| cells.map(part).collect())
    }

    /// Whether a lane without a header counts up from row to row, beside years that do not.
    fn is_unnamed_cycle(&self, lane: usize) -> bool {
        let number = |position: usize, lane: usize| small_number(self.cell(position, lane));
        let positions = (0..self.len()).filter(|&at| lane > 0 && number(at, lane).is_some());
        let positions: Vec<usize> = positions.take(SAMPLE).collect();
        let advances = |pair: &&[usize]| {
            number(pair[0], lane).map(|n| n + 1) == number(pair[1], lane)
                && self.cell(pair[0], lane - 1) == self.cell(pair[1], lane - 1)
        };
        let name = positions.first().and_then(|first| first.checked_sub(1));
        let is_named = name.is_some_and(|above| {
            !self.cell(above, lane).is_empty()
                && self.cell(above, lane).len() > 1
                && self.grid.delimiter != Some(Delimiter::Spaces)
        });
        !is_named
            && positions.windows(2).filter(advances).count() * 3 > positions.len().max(3) * 2 - 3
    }

    /// Dates made of a year, which may be given only when it changes, and a part in `lane`.
    fn joined(&self, lane: usize, lanes: &[usize]) -> Option<Axis> {
        let parts = self.parts(lane)?;
        let named = |wanted: Role| {
            lanes
                .iter()
                .copied()
                .filter(move |&l| self.role(l) == Some(wanted))
        };
        // Spaces cut `July 1, 2012` and `1 July 2012` into three lanes.
        let holds_days = |lane: usize| {
            let is_day = |cell: &str| small_number(cell).is_some_and(|day| (1..=31).contains(&day));
            self.grid.delimiter == Some(Delimiter::Spaces)
                && !self.across
                && lanes.contains(&lane)
                && self.mostly(lane, is_day)
                && self.mostly(lane + 1, |cell| !is_number(cell) || cell.len() == 4)
        };
        let is_spelled = self.mostly(lane, |cell| !is_number(cell));
        let beside = [lane, lane.wrapping_sub(1), lane + 1]
            .into_iter()
            .chain((is_spelled && holds_days(lane + 1)).then_some(lane + 2))
            .filter(|l| lanes.contains(l));
        let (year_lane, mut stamps) = named(Role::Year).chain(beside).find_map(|year_lane| {
            let stamps = self.with_years(&parts, year_lane, lane);
            let dated = stamps
                .iter()
                .zip(&parts)
                .filter(|(s, part)| s.is_whole() && **part != Stamp::None);
            let wanted = parts.iter().filter(|part| **part != Stamp::None).count();
            let are_years = self.role(year_lane) == Some(Role::Year) || years_follow(&stamps);
            (dated.count() * 2 > wanted && are_years).then_some((year_lane, stamps))
        })?;
        let mut used = vec![year_lane, lane];
        used.dedup();
        let repeats = || {
            stamps
                .windows(2)
                .any(|pair| pair[0].is_whole() && pair[0] == pair[1])
        };
        let unnamed = match year_lane.wrapping_sub(lane) {
            2 if is_spelled && holds_days(lane + 1) => Some(lane + 1),
            1 if is_spelled && lane > 0 && holds_days(lane - 1) && repeats() => Some(lane - 1),
            _ => None,
        };
        if let Some(day_lane) = named(Role::Day).next().or(unnamed) {
            used.push(day_lane);
            for (position, stamp) in stamps.iter_mut().enumerate() {
                *stamp = match (*stamp, small_number(self.cell(position, day_lane))) {
                    (
                        Stamp::Season {
                            seasons: 0 | 12,
                            year,
                            season,
                            ..
                        },
                        Some(day),
                    ) => Stamp::day(year, season, day),
                    _ => Stamp::None,
                };
            }
        }
        Some(Axis::new(used, stamps, true))
    }

    fn with_years(&self, parts: &[Stamp], year_lane: usize, lane: usize) -> Vec<Stamp> {
        let (mut year, mut previous) = (Stamp::None, None);
        let stamp = |(position, &part): (usize, &Stamp)| {
            let cell = self.cell(position, year_lane);
            let own = figures(cell)
                .map_or_else(|| Stamp::parse(cell), |text| Style::Whole(1000).read(&text));
            let carries = cell.is_empty() || matches!(own, Stamp::Part { .. });
            if !carries {
                let is_year =
                    own.is_year() || (year_lane == lane && matches!(own, Stamp::Season { .. }));
                (year, previous) = (if is_year { own } else { Stamp::None }, None);
            }
            let Stamp::Part { seasons, season } = part else {
                let stands_alone = year_lane == lane || self.cell(position, lane).is_empty();
                return if stands_alone && !carries {
                    year
                } else {
                    Stamp::None
                };
            };
            // From January to December or back, the year has changed without a word.
            let wraps = |(count, last): (u16, u16)| {
                count == seasons && season.abs_diff(last) * 2 > seasons.max(2)
            };
            if previous.replace((seasons, season)).is_some_and(wraps) && seasons > 0 {
                year = Stamp::None;
            }
            if year == Stamp::None {
                year
            } else {
                year.with(part)
            }
        };
        parts.iter().enumerate().map(stamp).collect()
    }
}

/// Whether most years are the one before or next to it, as values in the same range are not.
fn years_follow(stamps: &[Stamp]) -> bool {
    let years: Vec<u16> = stamps
        .iter()
        .filter_map(|&stamp| Some(*{ stamp }.year_mut()?.0))
        .collect();
    let near = years
        .windows(2)
        .filter(|pair| pair[0].abs_diff(pair[1]) <= 1);
    near.count() * 4 >= years.len().saturating_sub(1) * 3
}

/// The figures of a cell that is a number.
fn figures(cell: &str) -> Option<Cow<'_, str>> {
    Printed::of(cell)
        .filter(Printed::is_sound)
        .map(|number| number.bare())
}

fn small_number(cell: &str) -> Option<u16> {
    cell.strip_suffix(".0")
        .or(cell.strip_suffix(','))
        .unwrap_or(cell)
        .parse::<u8>()
        .ok()
        .map(u16::from)
}
