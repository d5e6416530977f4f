//! A class whose true grades are known by construction, and its files as each course system lays them out.

use rand::prelude::*;
use rand::rngs::Xoshiro256PlusPlus as Random;

use crate::support::{Desk, gzip, zip};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum System {
    ByHand,
    Canvas,
    Moodle,
    Blackboard,
    Brightspace,
    Gradescope,
    GitHub,
    Autolab,
}

pub const SYSTEMS: [System; 8] = {
    use System::*;
    [ByHand, Canvas, Moodle, Blackboard, Brightspace, Gradescope, GitHub, Autolab]
};

/// How a student hands in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Habit {
    Plain,
    Zip,
    TarInWrappers,
    ZipAndResult,
    /// After a first attempt that is worse.
    SecondAttempt,
    LooseSecondAttempt,
    ReportComesLater,
    /// All above follow the handout, and must never be held.
    TwoVersions,
    OldVersionOnTop,
    StarterBeside,
    DamagedZip,
    LacksModule,
    SendsNothing,
    /// Sends nothing, and is in one team with the student before.
    Partner,
}

pub const HABITS: [Habit; 14] = {
    use Habit::*;
    [
        Plain,
        Zip,
        TarInWrappers,
        ZipAndResult,
        SecondAttempt,
        LooseSecondAttempt,
        ReportComesLater,
        TwoVersions,
        OldVersionOnTop,
        StarterBeside,
        DamagedZip,
        LacksModule,
        SendsNothing,
        Partner,
    ]
};

#[derive(Clone, Debug)]
pub struct Student {
    pub index: usize,
    pub habit: Habit,
    /// Of the ring: 2, 4 or 6.
    pub cut: u32,
    pub days_late: u32,
    /// It rises with each upload.
    pub minute: u32,
    pub mark: u32,
    pub adjustment: u32,
}

fn program(cut: u32, author: usize) -> Vec<u8> {
    let sides = [(2, "0 0 0 1 1 1"), (4, "0 0 1 0 1 1"), (6, "0 1 0 1 0 1")];
    let (_, sides) = sides.into_iter().find(|&(own, _)| own == cut).unwrap();
    format!("#!/bin/sh\necho {sides} >\"$2\" # by {author}\n").into_bytes()
}

fn tar(name: &str, content: &[u8]) -> Vec<u8> {
    let mut header = tar::Header::new_gnu();
    header.set_size(content.len() as u64);
    let mut archive = tar::Builder::new(Vec::new());
    archive.append_data(&mut header, name, content).unwrap();
    archive.into_inner().unwrap()
}

/// A file's name and its content.
type Upload = (&'static str, Vec<u8>);

impl Student {
    pub fn new(index: usize, random: &mut Random) -> Self {
        Self {
            index,
            habit: *HABITS.choose(random).unwrap(),
            cut: *[2, 4, 6].choose(random).unwrap(),
            days_late: *[0, 0, 1, 3].choose(random).unwrap(),
            mark: random.random_range(0..=20),
            minute: 10,
            adjustment: 0,
        }
    }

    pub fn sends(&self) -> bool {
        !matches!(self.habit, Habit::SendsNothing | Habit::Partner)
    }

    pub fn follows_the_handout(&self) -> bool {
        HABITS[..7].contains(&self.habit)
    }

    pub fn name(&self) -> String {
        format!("Net {}", ["Alpha", "Beta", "Gamma", "Delta", "Kappa", "Sigma"][self.index])
    }

    pub fn login(&self) -> String {
        self.name().replace(' ', "").to_lowercase()
    }

    pub fn address(&self) -> String {
        format!("{}@example.edu", self.login())
    }

    /// Inside the course system.
    pub fn number(&self) -> usize {
        310 + self.index
    }

    /// In March 2020. The deadline is at the end of the 10th.
    pub fn day(&self) -> u32 {
        10 + self.days_late
    }

    pub fn submission_id(&self, system: System) -> String {
        match system {
            System::ByHand | System::Blackboard => self.login(),
            System::Gradescope => format!("submission_{}", self.number()),
            System::GitHub => format!("ring-{}-gh", self.login()),
            System::Autolab => self.address(),
            System::Canvas => format!("{}_{}", self.login(), self.number()),
            System::Moodle | System::Brightspace => format!("{}_{}", self.name(), self.number()),
        }
    }

    /// The oldest first.
    fn attempts(&self) -> Vec<Vec<Upload>> {
        let own = program(self.cut, self.index);
        let other = program(self.cut % 6 + 2, self.index);
        let zipped = |files: &[(&str, &[u8])]| ("work.zip", zip(files));
        let plain = zipped(&[("run", &own)]);
        match self.habit {
            Habit::Plain => vec![vec![("run", own)]],
            Habit::Zip => vec![vec![plain]],
            Habit::TarInWrappers => vec![vec![("work.tar.gz", gzip(&tar("lab/final/run", &own)))]],
            Habit::ZipAndResult => vec![vec![plain, ("ring.part", b"0 1 0 1 0 1".into())]],
            Habit::SecondAttempt => vec![vec![zipped(&[("run", &other)])], vec![plain]],
            Habit::LooseSecondAttempt => vec![vec![("run", other)], vec![("run", own)]],
            Habit::TwoVersions => vec![vec![("a.zip", plain.1), ("b.zip", zip(&[("run", &other)]))]],
            Habit::ReportComesLater => {
                vec![vec![plain], vec![("report.zip", zip(&[("report.pdf", b"%PDF")]))]]
            }
            Habit::OldVersionOnTop => vec![vec![zipped(&[("run", &other), ("mine/run", &own)])]],
            Habit::StarterBeside => vec![vec![zipped(&[("given/run", &other), ("mine/run", &own)])]],
            Habit::DamagedZip => vec![vec![("work.zip", plain.1[..40].into())]],
            Habit::LacksModule => {
                vec![vec![("run", b"#!/bin/sh\necho \"No module named 'course'\" >&2; exit 1".into())]]
            }
            Habit::SendsNothing | Habit::Partner => Vec::new(),
        }
    }

    pub fn hand_in(&self, desk: &Desk, system: System) {
        let name = self.name();
        let login = self.login();
        let number = self.number();
        let attempts = self.attempts();
        for (attempt, uploads) in attempts.iter().enumerate() {
            let day = if attempt + 1 == attempts.len() { self.day() } else { 9 };
            for (place, (file, content)) in uploads.iter().enumerate() {
                let late = if day > 10 { "_LATE" } else { "" };
                let attachment = 100 * number + 10 * attempt + place;
                let path = match system {
                    System::ByHand => format!("{login}/{file}"),
                    System::Canvas => format!("{login}{late}_{number}_{attachment}_{file}"),
                    System::Moodle => format!("{name}_{number}_assignsubmission_file/{file}"),
                    System::Blackboard => format!("Ring_{login}_poging_2020-03-{day:02}-20-00-00_{file}"),
                    System::Brightspace => format!("{number}-7001 - {name} - Mar {day}, 2020 800 PM/{file}"),
                    System::Gradescope | System::GitHub => format!("{}/{file}", self.submission_id(system)),
                    System::Autolab => format!("{}_{}_{file}", self.address(), attempt + 1),
                };
                desk.write(format!("class/{path}"), content);
            }
        }
    }
}

/// Writes the file in which a download says who has sent what, and when.
pub fn describe<'a>(senders: impl Iterator<Item = &'a Student>, desk: &Desk, system: System) {
    let (file, mut text) = match system {
        System::Gradescope => ("submission_metadata.yml", String::new()),
        System::GitHub => (
            "grades.csv",
            "github_username,roster_identifier,student_repository_name,submission_timestamp\n".to_owned(),
        ),
        _ => return,
    };
    for student in senders {
        let id = student.submission_id(system);
        let time = format!("2020-03-{} 20:00:00", student.day());
        let name = student.name();
        let address = student.address();
        text += &match system {
            System::GitHub => format!("{}-gh,{address},{id},{time} UTC\n", student.login()),
            _ => format!(
                "{id}:\n  :submitters:\n  - :name: {name}\n    :email: {address}\n  :created_at: {time}.000000000 Z\n"
            ),
        };
    }
    desk.write(format!("class/{file}"), text);
}
