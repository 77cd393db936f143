//! Means and standard deviations that merge to the same bits however a run is shared out.

use serde::{Deserialize, Serialize};

use crate::numeric::moments::Moments;

/// The moments of blocks of paths, merged in a binary tree over the blocks' absolute numbers, so
/// that the order in which they arrive does not matter.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct MomentTree {
    /// Complete subtrees, as (height, first block, one entry per cell).
    nodes: Vec<(u32, u64, Vec<Moments>)>,
}

impl MomentTree {
    pub(super) fn insert(&mut self, mut height: u32, mut first: u64, mut cells: Vec<Moments>) {
        while let Some(at) = self
            .nodes
            .iter()
            .position(|node| (node.0, node.1) == (height, first ^ (1 << height)))
        {
            let (_, sibling, mut others) = self.nodes.swap_remove(at);
            if sibling < first {
                std::mem::swap(&mut cells, &mut others);
            }
            merge_cells(&mut cells, &others);
            (height, first) = (height + 1, first.min(sibling));
        }
        self.nodes.push((height, first, cells));
    }

    #[cfg(feature = "python")]
    pub(super) fn absorb(&mut self, other: MomentTree) {
        for (height, first, cells) in other.nodes {
            self.insert(height, first, cells);
        }
    }

    pub(super) fn total(mut self) -> Vec<Moments> {
        self.nodes.sort_unstable_by_key(|node| node.1);
        let cells = self.nodes.into_iter().map(|node| node.2);
        let merged = cells.reduce(|mut total, cells| {
            merge_cells(&mut total, &cells);
            total
        });
        merged.unwrap_or_default()
    }
}

fn merge_cells(cells: &mut [Moments], later: &[Moments]) {
    cells
        .iter_mut()
        .zip(later)
        .for_each(|(cell, later)| cell.merge(later));
}
