//! Undoing the swaps that have gained nothing, so that a result differs from its input no more than it must.

use super::annealer::Annealer;

/// It is not tried if over a third of the cells have moved, unless those are at most `FEW_CELLS`.
const CELLS_PER_MOVED: usize = 3;
const FEW_CELLS: usize = 256;

/// Goes to the best placement. Then it sends each cycle of moved cells home, unless that raises the HPWL.
pub fn undo<const OFFSETS: bool>(annealer: &mut Annealer<OFFSETS>) {
    annealer.return_to_best();
    let state = &mut annealer.state;
    let cells = state.problem.cells();
    // A cell has the number of the site that it started on.
    let mut is_waiting: Vec<bool> = (0..cells).map(|site| state.occupant(site) as usize != site).collect();
    if is_waiting.iter().filter(|&&has_moved| has_moved).count() > FEW_CELLS.max(cells / CELLS_PER_MOVED) {
        return;
    }
    for site in 0..cells {
        let before = state.cost;
        let mut homes = Vec::new();
        while is_waiting[site] && state.occupant(site) as usize != site {
            let home = state.occupant(site) as usize;
            state.swap(site, home);
            is_waiting[home] = false;
            homes.push(home);
        }
        if state.cost > before {
            for home in homes.into_iter().rev() {
                state.swap(site, home);
            }
        }
    }
    annealer.best.touch_all();
    annealer.best.take(state.cost, |site| state.occupant(site));
}
