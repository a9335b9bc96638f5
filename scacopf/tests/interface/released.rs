//! Every line of `released.txt` is a promise to users. Add lines as the interface grows; never change or remove one.

use std::collections::BTreeSet;

use clap::CommandFactory;
use scacopf::cli::Arguments;
use scacopf::study::Status;
use serde_json::Value;

use crate::support::Folder;

fn flags(surface: &mut BTreeSet<String>) {
    let mut root = Arguments::command();
    root.build();
    for command in root.get_subcommands().filter(|command| command.get_name() != "help") {
        for argument in command.get_arguments() {
            let name = match argument.get_long() {
                Some(long) => format!("{} --{long}", command.get_name()),
                None => format!("{} {}:{}", command.get_name(), argument.get_index().unwrap(), argument.get_id()),
            };
            surface.extend(argument.get_short().map(|short| format!("{name} short -{short}")));
            if argument.get_action().takes_values() {
                let defaults = argument.get_default_values().iter();
                surface.extend(defaults.map(|value| format!("{name} default {}", value.display())));
                surface
                    .extend(argument.get_possible_values().iter().map(|value| format!("{name} {}", value.get_name())));
                surface.insert(format!("{name} VALUE"));
            } else {
                surface.insert(name);
            }
        }
    }
}

fn fields(path: &str, value: &Value, surface: &mut BTreeSet<String>) {
    let kind = match value {
        Value::Null => return,
        Value::Object(members) => {
            return members.iter().for_each(|(name, member)| fields(&format!("{path}.{name}"), member, surface));
        }
        Value::Array(items) => {
            items.iter().for_each(|item| fields(&format!("{path}[]"), item, surface));
            "array"
        }
        Value::Bool(_) => "boolean",
        Value::Number(number) if number.is_u64() => "integer",
        Value::Number(_) => "number",
        Value::String(_) => "string",
    };
    surface.insert(format!("{path} {kind}"));
}

#[test]
fn the_interface_is_as_released() {
    let mut surface = BTreeSet::new();
    flags(&mut surface);
    let folder = Folder::new();
    folder.write("list.txt", "branch-1\nbranch-6 branch-7\nbranch-3");
    for (arguments, exit_code) in [
        ("solve . --contingencies list.txt --method paper --max-iterations 1 --audit-interval 1", 1),
        ("evaluate . solution1.txt", 0),
        ("check valley.m", 1),
        ("evaluate . solution1.txt --model exact", 0),
        ("check valley.m --contingencies list.txt", 1),
        ("solve valley.m", 0),
    ] {
        fields("json", &folder.json(arguments, exit_code), &mut surface);
    }
    for table in &scacopf::output::csv::TABLES {
        surface.extend(table.headings.split(',').map(|heading| format!("{} {heading}", table.name)));
    }
    use Status::*;
    let statuses = [
        Converged,
        IterationLimit,
        EvaluationLimit,
        TimeLimit,
        Cancelled,
        Stalled,
        Infeasible,
        Unbounded,
        ContingencyFailed,
    ];
    surface.extend(statuses.map(|status| format!("status {}", status.name())));

    let released: BTreeSet<_> = include_str!("released.txt").lines().map(str::to_owned).collect();
    let only_in = |a: &BTreeSet<String>, b| a.difference(b).cloned().collect::<Vec<_>>().join("\n");
    assert!(released.is_subset(&surface), "released, but changed or gone:\n{}", only_in(&released, &surface));
    assert!(surface.is_subset(&released), "new, to be added to released.txt:\n{}", only_in(&surface, &released));
}
