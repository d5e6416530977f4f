//! Tests of the `pdlab` command and the public library, in one binary so that it links once.
//!
//! Ignored tests need more than Rust: `corpus` reads the folder in `PDLAB_CORPUS`, `slurm`
//! needs the cluster that `scripts/slurm` starts, `toolchains` needs what students' programs are written in,
//! and `similarity` needs compare50.

mod archives;
mod authoring;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod autograder;
#[cfg(target_os = "linux")]
mod awards;
#[cfg(target_os = "linux")]
mod busy_machine;
mod check_floorplan;
mod check_partition;
mod check_placement;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod closed_files;
mod commands;
#[cfg(target_os = "linux")]
mod competition;
mod corpus;
mod course_formats;
mod course_properties;
mod course_systems;
#[cfg(target_os = "linux")]
mod custom;
#[cfg(target_os = "linux")]
mod custom_authoring;
#[cfg(target_os = "linux")]
mod dates;
mod downloads;
mod draw;
mod export;
mod export_again;
mod failures;
#[cfg(target_os = "linux")]
mod feedback;
mod feedback_zips;
mod figures;
mod floorplan;
#[cfg(target_os = "linux")]
mod floorplan_lab;
mod grade;
#[cfg(target_os = "linux")]
mod holds;
#[cfg(target_os = "linux")]
mod honest_programs;
mod inputs_and_outputs;
mod intake;
mod layout;
#[cfg(target_os = "linux")]
mod machine_faults;
mod manual;
mod marks;
#[cfg(target_os = "linux")]
mod no_pass_without_a_run;
#[cfg(target_os = "linux")]
mod noise;
mod nothing_is_lost;
mod odd_inputs;
mod overrides;
#[cfg(target_os = "linux")]
mod own_binary;
#[cfg(target_os = "linux")]
mod pack;
mod partition;
mod partition_rules;
mod place;
mod properties;
mod regrade;
#[cfg(target_os = "linux")]
mod regrade_properties;
mod reports;
#[cfg(target_os = "linux")]
mod rescue;
mod rescue_properties;
mod results_folder;
mod resume;
#[cfg(target_os = "linux")]
mod sandbox;
mod saved_files;
#[cfg(target_os = "linux")]
mod scoring_page;
mod slurm;
#[cfg(target_os = "linux")]
mod slurm_mock;
mod stored_results;
mod support;
#[cfg(target_os = "linux")]
mod terms;
mod try_one;
mod unpack;
