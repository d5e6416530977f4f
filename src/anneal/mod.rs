//! What every annealer shares: geometric cooling, the Metropolis rule, the budget, and one loop.

mod accept;
mod best;
mod budget;
mod trace;

pub use accept::{Thresholds, accepts};
pub use best::Best;
pub use budget::{Budget, Limits};
pub use trace::{Step, Trace};

/// A state and its moves.
pub trait Chain {
    /// Tries about `moves` moves at one temperature, fewer if the budget's time runs out.
    fn run(&mut self, temperature: f64, moves: u64, budget: &Budget) -> Batch;

    fn cost(&self) -> i64;

    /// The site or block of each cell, for an animation.
    fn frame(&self) -> Vec<u32>;
}

/// What happened at one temperature.
#[derive(Clone, Copy, Debug, Default)]
pub struct Batch {
    pub tried: u64,
    pub accepted: u64,
    /// The chain sees no point in cooling further.
    pub frozen: bool,
}

/// The temperatures. Both kinds are geometric.
#[derive(Clone, Copy, Debug)]
pub enum Cooling {
    /// As taught: so many moves, then multiply by `alpha`, until the temperature is below `end`.
    Stepped { start: f64, alpha: f64, end: f64, moves: u64 },
    /// With the rate that reaches `end` just as the budget runs out, in batches of `moves`.
    Fitted { start: f64, end: f64, moves: u64 },
}

/// The settings of a classroom schedule. Each one that is missing has a default that depends on the method.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Schedule {
    /// The first temperature.
    pub t0: Option<f64>,
    /// The factor from one temperature to the next.
    pub alpha: Option<f64>,
    /// Cooling ends below this temperature.
    pub t_min: Option<f64>,
    /// Moves at each temperature, as a multiple of the number of cells.
    pub moves_per_cell: Option<f64>,
}

impl Schedule {
    /// This schedule in steps, with the given defaults.
    pub(crate) fn stepped(self, start: f64, end: f64, cells: usize, moves_per_cell: f64) -> Cooling {
        Cooling::Stepped {
            start: self.t0.unwrap_or(start),
            alpha: self.alpha.unwrap_or(0.95),
            end: self.t_min.unwrap_or(end),
            moves: ((self.moves_per_cell.unwrap_or(moves_per_cell) * cells as f64) as u64).max(1),
        }
    }

    /// Whether the pace of cooling is prescribed, so that it cannot be fitted to the budget.
    pub(crate) fn sets_pace(self) -> bool {
        self.alpha.is_some() || self.moves_per_cell.is_some()
    }

    pub(crate) fn validate(self) -> crate::error::Result<()> {
        let positive = [self.t0, self.t_min, self.moves_per_cell]
            .into_iter()
            .flatten()
            .all(|v| v > 0.0 && v.is_finite());
        match self.alpha {
            Some(alpha) if !(alpha > 0.0 && alpha < 1.0) => Err(crate::error::Error::invalid(format!(
                "the cooling rate must lie between 0 and 1, not {alpha}"
            ))),
            _ if !positive => {
                Err(crate::error::Error::invalid("temperatures and moves per cell must be positive"))
            }
            _ => Ok(()),
        }
    }
}

/// Cools `chain`, and returns whether cooling came to its end within the budget.
pub fn anneal(
    chain: &mut impl Chain,
    cooling: Cooling,
    budget: &mut Budget,
    mut trace: Option<&mut Trace>,
) -> bool {
    for step in 0.. {
        let (temperature, moves) = match cooling {
            Cooling::Stepped { start, alpha, end, moves } => match start * alpha.powi(step) {
                temperature if temperature < end || temperature <= 0.0 => break,
                temperature => (temperature, moves),
            },
            Cooling::Fitted { start, end, moves } => (start * (end / start).powf(budget.progress()), moves),
        };
        if budget.is_spent() {
            return matches!(cooling, Cooling::Fitted { .. });
        }
        let batch = chain.run(temperature, moves.min(budget.moves_left()), budget);
        budget.spend(batch.tried.max(1));
        if let Some(trace) = trace.as_deref_mut() {
            trace.record(temperature, chain.cost(), batch, || chain.frame());
        }
        if batch.frozen {
            break;
        }
    }
    true
}
