//! `pdlab rescue`: finds out how the submissions that failed can be built and run.

use pdlab_basics::{Error, Result, counted, one_line};

use super::grade::ClassArgs;
use super::{Status, output};
use crate::grade::rescue::{Finding, ProvenCase, Rescue, rescue};
use crate::lab::Lab;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  pdlab rescue lab3 submissions.zip --penalty 5")]
pub struct Args {
    #[command(flatten)]
    class: ClassArgs,
    /// The points that each rescued submission loses
    #[arg(long, value_name = "POINTS", default_value = "0", allow_negative_numbers = true)]
    penalty: f64,
    /// Print the findings as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<Status> {
    if !(0.0..=1e6).contains(&args.penalty) {
        return Err(Error::invalid("--penalty is the number of points to take off, from 0 up"));
    }
    let lab = Lab::read(&args.class.lab)?;
    let found = rescue(&lab, &args.class.submissions, args.penalty, &args.class.options()?)?;
    if args.json {
        output::json(&found)?;
    } else {
        print(&lab, &found)?;
    }
    output::warnings(&found.warnings);
    Ok(Status::Done)
}

fn print(lab: &Lab, found: &Rescue) -> Result<()> {
    for finding in &found.submissions {
        print_finding(lab, finding)?;
    }
    let tried = found.submissions.len();
    let rescued = found.submissions.iter().filter(|finding| finding.proposal.is_some()).count();
    if tried == 0 {
        return output::print("No submission has failed in a way that an override could fix.");
    }
    output::print(format_args!("\nFound an override for {rescued} of {}.", counted(tried, "submission")))?;
    if rescued > 0 {
        output::print(format_args!("Read them in {}, then grade again.", found.overrides))?;
    }
    if rescued < tried {
        output::print("For the others, `pdlab try` shows what happens.")?;
    }
    Ok(())
}

fn print_finding(lab: &Lab, finding: &Finding) -> Result<()> {
    let id = one_line(&finding.id);
    let Some(proposal) = &finding.proposal else {
        return output::labelled(
            output::BAD,
            "not rescued",
            format_args!(" {id}: {}", one_line(&finding.reason)),
        );
    };
    let on_case = |ProvenCase { case, value, reason, .. }: &ProvenCase| match value {
        Some(cost) => format!("legal on {case}, with {} {cost}", lab.cost_name()),
        None => format!("it runs, but on {case} {}", one_line(reason)),
    };
    let outcome = finding.cases.iter().map(on_case).collect::<Vec<_>>().join("; ");
    output::labelled(
        output::GOOD,
        "rescued",
        format_args!(" {id}: {outcome}\n  {}", one_line(&proposal.reason)),
    )?;
    match &finding.passed_over {
        Some(failure) => output::print(format_args!(
            "  check that this is the program that was meant: {}",
            one_line(failure)
        )),
        None => Ok(()),
    }
}
