//! Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983): the parts that every annealer shares.
//!
//! An annealer makes small random changes to a solution, called *moves*.
//! It keeps every move that lowers the cost, and some moves that raise it, so that it can leave a local
//! minimum. The *temperature* says how many of those it keeps. It starts high, and falls step by step.
//!
//! | File | Job |
//! |---|---|
//! | this one | the cooling schedule, and the loop over the temperatures |
//! | `accept` | whether a move is kept |
//! | `best` | the best solution so far |
//! | `budget` | the limit on time or moves |
//! | `trace` | a record for plots and animations |

mod accept;
mod best;
mod budget;
mod trace;

pub use self::accept::Thresholds;
pub use self::best::Best;
pub use self::budget::{Budget, Limits};
pub use self::trace::{Step, Trace};

use pdlab_basics::{Error, Result};

/// The cooling rate that courses teach.
const DEFAULT_ALPHA: f64 = 0.95;

/// A solution and its moves: the Markov chain of an annealer.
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
    /// The chain asks to end the cooling, since it accepts too few moves.
    pub frozen: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Temperatures {
    pub start: f64,
    pub end: f64,
}

/// The schedule as taught: try `moves` moves, then multiply the temperature by `alpha`, until it is below the end.
#[derive(Clone, Copy, Debug)]
pub struct Steps {
    pub temperatures: Temperatures,
    pub alpha: f64,
    pub moves: u64,
}

/// How the temperature falls. In both kinds it falls by a constant factor.
#[derive(Clone, Copy, Debug)]
pub enum Cooling {
    Stepped(Steps),
    /// With the rate that reaches the end just as the budget runs out, in batches of `moves`.
    Fitted {
        temperatures: Temperatures,
        moves: u64,
    },
}

impl Cooling {
    /// `None` once cooling has ended.
    fn temperature(self, step: i32, budget: &Budget) -> Option<f64> {
        match self {
            Self::Stepped(Steps { temperatures: Temperatures { start, end }, alpha, .. }) => {
                let temperature = start * alpha.powi(step);
                let has_ended = temperature < end || temperature <= 0.0;
                (!has_ended).then_some(temperature)
            }
            Self::Fitted { temperatures: Temperatures { start, end }, .. } => {
                Some(start * (end / start).powf(budget.progress()))
            }
        }
    }

    fn moves_per_step(self) -> u64 {
        match self {
            Self::Stepped(Steps { moves, .. }) | Self::Fitted { moves, .. } => moves,
        }
    }
}

/// The settings of a classroom schedule. Each one that is missing has a default that depends on the method.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
#[cfg_attr(feature = "clap", derive(clap::Args), command(next_help_heading = "Cooling schedule"))]
pub struct Schedule {
    /// The first temperature.
    #[cfg_attr(feature = "clap", arg(long, value_name = "T"))]
    pub t0: Option<f64>,
    /// The factor from one temperature to the next.
    #[cfg_attr(feature = "clap", arg(long, value_name = "RATE"))]
    pub alpha: Option<f64>,
    /// Cooling ends below this temperature.
    #[cfg_attr(feature = "clap", arg(long, value_name = "T"))]
    pub t_min: Option<f64>,
    /// Moves at each temperature, as a multiple of the number of cells.
    #[cfg_attr(feature = "clap", arg(long, value_name = "N"))]
    pub moves_per_cell: Option<f64>,
}

impl Schedule {
    /// This schedule in steps, with the given defaults.
    pub(crate) fn steps(self, defaults: Temperatures, cells: usize, moves_per_cell: f64) -> Steps {
        Steps {
            temperatures: Temperatures {
                start: self.t0.unwrap_or(defaults.start),
                end: self.t_min.unwrap_or(defaults.end),
            },
            alpha: self.alpha.unwrap_or(DEFAULT_ALPHA),
            moves: ((self.moves_per_cell.unwrap_or(moves_per_cell) * cells as f64) as u64).max(1),
        }
    }

    /// Whether the user has set the cooling rate. Then it cannot be fitted to the budget.
    pub(crate) fn sets_cooling_rate(self) -> bool {
        self.alpha.is_some() || self.moves_per_cell.is_some()
    }

    pub(crate) fn validate(self) -> Result<()> {
        if let Some(alpha) = self.alpha
            && !(alpha > 0.0 && alpha < 1.0)
        {
            return Err(Error::invalid(format!("the cooling rate must lie between 0 and 1, not {alpha}")));
        }
        for value in [self.t0, self.t_min, self.moves_per_cell].into_iter().flatten() {
            if !(value > 0.0 && value.is_finite()) {
                return Err(Error::invalid("temperatures and moves per cell must be positive"));
            }
        }
        Ok(())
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
        let Some(temperature) = cooling.temperature(step, budget) else { break };
        if budget.is_spent() {
            return matches!(cooling, Cooling::Fitted { .. });
        }
        let batch = chain.run(temperature, cooling.moves_per_step().min(budget.moves_left()), budget);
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
