//! The flags of the solvers that record an anneal as a table, a plot or an animation.

use std::path::Path;

use pdlab_basics::{AtPath, Result, atomic};
use pdlab_problems::anneal::Trace;

use super::output_file::OutputFile;
use crate::draw;
use crate::draw::plot;

#[derive(clap::Args)]
#[command(next_help_heading = "Watching the anneal (these files are written after the budget)")]
pub struct WatchArgs {
    /// Write step, temperature, cost, acceptance rate and time as CSV
    #[arg(long, value_name = "FILE")]
    trace: Option<OutputFile>,
    /// Plot cost against temperature; .svg or .png
    #[arg(long, value_name = "FILE")]
    plot: Option<OutputFile>,
    /// Write an animated GIF
    #[arg(long, value_name = "FILE")]
    gif: Option<OutputFile>,
    /// The most frames in the GIF
    #[arg(long, value_name = "N", default_value_t = 48, value_parser = clap::value_parser!(u16).range(2..=500))]
    frames: u16,
}

impl WatchArgs {
    /// A trace to fill, if anything is asked for.
    pub fn start(&self) -> Result<Option<Trace>> {
        if let Some(path) = &self.plot {
            draw::extension(path, &draw::STILL)?;
        }
        // The result is the last frame.
        let frames = if self.gif.is_some() { usize::from(self.frames) - 1 } else { 0 };
        Ok((self.trace.is_some() || self.plot.is_some() || self.gif.is_some()).then(|| Trace::new(frames)))
    }

    pub fn finish(
        &self,
        trace: Option<&Trace>,
        cost_name: &str,
        input: &Path,
        animate: impl FnOnce(&Trace) -> Result<Vec<u8>>,
    ) -> Result<()> {
        let Some(trace) = trace else { return Ok(()) };
        if let Some(path) = self.trace.as_deref() {
            let mut table = csv::WriterBuilder::new()
                .has_headers(false)
                .from_writer(b"step,temperature,cost,acceptance_rate,time_s\n".to_vec());
            for step in &trace.steps {
                table.serialize(step).at(path)?;
            }
            atomic::write(path, table.into_inner().map_err(|error| error.into_error()).at(path)?)?;
        }
        if let Some(path) = &self.plot {
            draw::write(&plot::cooling(&trace.steps, cost_name, &super::draw::title(input)), path)?;
        }
        if let Some(path) = &self.gif {
            atomic::write(path, animate(trace)?)?;
        }
        Ok(())
    }
}
