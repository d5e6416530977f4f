//! `pdlab doctor`: says how well this machine can isolate students' programs.

use pdlab_basics::{AtPath, Result, counted};
use pdlab_sandbox::{ContainerLimits, Machine, Protection, Sandbox, Setup, Toolchains, Workspace, workspace};

use super::{Status, output};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  pdlab doctor")]
pub struct Args {
    /// Try it with programs run as the user of this number, as `grade --run-as` does
    #[arg(long, value_name = "UID")]
    run_as: Option<u32>,
    /// Print the findings as JSON
    #[arg(long)]
    json: bool,
}

#[derive(serde::Serialize)]
struct Findings<'a> {
    /// Whether `grade` runs programs without `--no-sandbox`.
    can_grade: bool,
    #[serde(flatten)]
    machine: &'a Machine,
    why_no_namespaces: Option<&'a str>,
    /// What works on a student's machine and not in this sandbox.
    differences: Vec<&'static str>,
    /// What keeps compiled programs from running, with or without a sandbox.
    obstacle: Option<&'static str>,
    /// Why a trial run has failed.
    failure: Option<String>,
    container: ContainerLimits,
}

pub fn run(args: Args) -> Result<Status> {
    let workspace = Workspace::new()?;
    let sandbox = Sandbox::new(Setup {
        runner: &std::env::current_exe().at("pdlab")?,
        workspace: &workspace,
        toolchains: Toolchains::find(),
        opened: &[],
        secrets: &[],
        confines_files: true,
        user: args.run_as,
    });
    let failure = sandbox.try_out(&workspace, args.run_as).err().map(|error| error.to_string());
    let protections = sandbox.machine.protections;
    let findings = Findings {
        can_grade: protections.are_enough() && failure.is_none(),
        failure,
        container: ContainerLimits::of_this_process(),
        machine: &sandbox.machine,
        why_no_namespaces: sandbox.why_no_namespaces.as_deref(),
        obstacle: workspace::forbids_programs(&workspace.path).then_some(workspace::NOEXEC),
        differences: protections.differences(),
    };
    if args.json {
        output::json(&findings)?;
    } else {
        print(&findings)?;
    }
    Ok(Status::Done)
}

fn print(findings: &Findings) -> Result<()> {
    let machine = findings.machine;
    output::print(format_args!("{}, {}, {}", machine.cpu, counted(machine.cores, "core"), machine.system))?;
    let namespaces = Protection {
        name: "namespaces",
        holds: machine.protections.namespaces,
        meaning: "each run has its own /tmp and /dev/shm, and sees no other process",
        needs: "a kernel that lets users make namespaces",
    };
    for Protection { name, holds, meaning, needs } in
        machine.protections.list().into_iter().chain([namespaces])
    {
        if holds {
            output::labelled(output::GOOD, "yes", format_args!("  {name:<14} {meaning}"))?;
        } else {
            output::labelled(output::BAD, "no", format_args!("   {name:<14} needs {needs}"))?;
        }
    }
    if let Some(cause) = findings.why_no_namespaces {
        output::print(format_args!("With namespaces, {cause}."))?;
    }
    for difference in &findings.differences {
        output::print(format_args!("Unlike on a student's machine, {difference}."))?;
    }
    if let Some(cores) = findings.container.cores {
        output::print(format_args!(
            "A container allows the time of {cores} cores, which limits the jobs at once."
        ))?;
    }
    if let Some(failure) = &findings.failure {
        return output::print(format_args!("`pdlab grade` cannot run programs here: {failure}."));
    }
    if let Some(obstacle) = findings.obstacle {
        return output::print(format_args!("`pdlab grade` cannot run compiled programs here: {obstacle}."));
    }
    output::print(if findings.can_grade {
        "`pdlab grade` can run programs here."
    } else {
        "`pdlab grade` runs programs here only with --no-sandbox."
    })
}
