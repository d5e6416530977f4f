//! Recognising what a column of a class list holds, by its heading.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::ids::IdKind;
use super::names::key;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    FullName,
    FirstName,
    LastName,
    Id(IdKind),
    /// The staff names the student's submission there.
    Submission,
    Group,
}

/// Each role with its headings, between commas.
const HEADINGS: [(Role, &str); 9] = [
    (
        Role::FullName,
        "Student, Name, Full name, Student name, English name, 姓名, 學生姓名, 学生姓名, 中文姓名, 英文姓名, 全名, \
         氏名, 名前, 이름, 성명, ФИО, Полное имя, Студент",
    ),
    (Role::FirstName, "First name, First, Given name, 名, 名字, Имя"),
    (Role::LastName, "Last name, Last, Surname, Family name, 姓, 姓氏, Фамилия"),
    (Role::Id(IdKind::CanvasUser), "Canvas user ID"),
    (
        Role::Id(IdKind::StudentNumber),
        "ID, SID, UID, Student ID, Student number, Student no, ID number, SIS User ID, User ID, OrgDefinedId, 學號, 学号, \
         学籍番号, 学生番号, 학번, Номер зачётки, Номер студенческого",
    ),
    (
        Role::Id(IdKind::Login),
        "SIS Login ID, Login, Login ID, Username, NetID, GitHub username, GitHub, 帳號, 账号, 用户名, ユーザ名, 아이디, Логин",
    ),
    (
        Role::Id(IdKind::Email),
        "Email, Email address, 電子郵件, 电子邮件, 電子信箱, 信箱, 邮箱, メールアドレス, 이메일, Почта",
    ),
    (Role::Submission, "Submission, Submission ID, Folder, Student repository name"),
    // The Russian `Группа` is a whole class, not a team.
    (
        Role::Group,
        "Group, Group name, Team, Team name, 組別, 组别, 小組, 小组, グループ, チーム, 조, 팀, Команда",
    ),
];

static ROLES: LazyLock<HashMap<String, Role>> = LazyLock::new(|| {
    let mut roles = HashMap::new();
    for (role, headings) in HEADINGS {
        roles.extend(headings.split(',').map(|heading| (key(heading), role)));
    }
    roles
});

impl Role {
    /// A heading may have its translation beside it, as in `學號 (Student ID)`.
    pub fn of(heading: &str) -> Option<Self> {
        let heading = key(heading);
        if let Some(&role) = ROLES.get(&heading) {
            return Some(role);
        }
        let (english, native): (String, String) = heading.chars().partition(char::is_ascii);
        ROLES.get(&native).copied().filter(|role| ROLES.get(&english) == Some(role))
    }
}
