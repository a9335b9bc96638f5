use std::fs;
use std::process::Stdio;

use crate::support::{Folder, VALLEY, edit};

const QUICK: &str = "solve valley.m --contingencies none";

#[test]
fn a_bad_output_path_is_refused_before_the_study() {
    let folder = Folder::new();
    for (arguments, cause) in [
        ("solve valley.m --json absent/result.json", "its folder does not exist"),
        ("solve valley.m --checkpoint absent/state", "its folder does not exist"),
        ("solve valley.m --report .", "it is a folder"),
        ("solve valley.m --report new/", "it names a folder"),
        ("solve valley.m --solution ./valley.m", "would overwrite an input"),
        ("solve . --json case.rop", "would overwrite an input"),
        ("solve valley.m --contingencies case.con --json case.con", "would overwrite an input"),
        ("evaluate . solution1.txt --json solution1.txt", "would overwrite an input"),
        ("solve valley.m --json same --report ./same", "would overwrite the file of --json"),
        ("solve valley.m --json same --checkpoint same", "would overwrite the file of --checkpoint"),
        ("solve valley.m --json - --report -", "already in use"),
    ] {
        let (_, errors) = folder.run(arguments, 2);
        assert!(errors.contains(cause) && errors.lines().count() == 1, "{arguments}: {errors}");
    }
    assert_eq!(folder.path("").read_dir().unwrap().count(), 6, "a file was left behind");
}

#[test]
fn a_matpower_solution_changes_only_its_own_cells() {
    let folder = Folder::new();
    let original = edit(VALLEY, "An invented", "Ein erfundenes Netz für").replace('\n', "\r\n");
    folder.write("valley.m", original.chars().map(|latin| latin as u8).collect::<Vec<_>>());
    folder.run(&format!("{QUICK} --solution first.m"), 0);
    folder.run("solve first.m --contingencies none --solution second.m", 0);
    let solved: String = fs::read(folder.path("second.m")).unwrap().into_iter().map(char::from).collect();

    let (old_lines, new_lines): (Vec<_>, Vec<_>) = (original.split("\r\n").collect(), solved.split("\r\n").collect());
    assert_eq!((new_lines[0], new_lines.len()), ("function mpc = second", old_lines.len() + 1));
    for (line, (old, new)) in (1..old_lines.len()).zip(old_lines.iter().zip(&new_lines)).skip(1) {
        let cells = (1..).zip(old.split_whitespace().zip(new.split_whitespace()));
        let changed: Vec<_> = cells.filter(|(_, (old, new))| old != new).map(|(column, _)| column).collect();
        // The last of the old cells has lost its semicolon to the last of the new ones.
        let width = new.split_whitespace().count();
        match line {
            16 => assert_eq!((changed, width), (vec![8, 13], 17)),
            17..=23 => assert_eq!((changed, width), (vec![8, 9, 13], 17)),
            28..=32 => assert_eq!((changed, width), (vec![2, 3, 6, 10], 25)),
            37..=48 => assert_eq!((changed, width), (vec![13], 21)),
            _ => assert_eq!(old, new),
        }
    }
}

#[test]
fn solution1_has_the_lines_that_the_evaluator_counts() {
    let folder = Folder::new();
    folder.run("solve . --contingencies none --solution solved.txt", 0);
    let solved = folder.read("solved.txt");
    let lines: Vec<_> = solved.split_terminator('\n').collect();
    assert_eq!((lines.len(), lines[0], lines[7]), (4 + 5 + 4, "--bus section", "--generator section"));
    assert_eq!(lines[11], "30, 'B', 0.0, 0.0");
}

#[test]
fn names_from_files_stay_text() {
    let folder = Folder::new();
    folder.write("list.txt", "<script>alert(\"&\")</script>\x1b[2J: branch-11 branch-12\n");
    fs::rename(folder.path("valley.m"), folder.path("a&b.m")).unwrap();
    let (summary, _) = folder.run("solve a&b.m --contingencies list.txt --report report.html", 0);
    assert!(
        summary.contains("<script>alert") && summary.contains("bus 8 short by 45.0 MW") && !summary.contains('\x1b')
    );

    let page = folder.read("report.html");
    assert!(page.contains("&lt;script&gt;alert(&quot;&amp;&quot;)") && page.contains("<h1>a&amp;b.m</h1>"));
    for outside in ["<script", "src=", "href=", "url(", "NaN"] {
        assert!(!page.contains(outside), "{outside}");
    }
    assert_eq!(page.matches("<svg").count(), 5);
}

#[test]
fn closed_pipes_do_not_cost_the_result() {
    let folder = Folder::new();
    let closed = || Stdio::from(std::io::pipe().unwrap().1);
    for flags in ["--report 1.html", "--report 2.html --json -"] {
        let status = folder.command(&format!("{QUICK} {flags}")).stdout(closed()).stderr(closed()).status().unwrap();
        assert_eq!(status.code(), Some(0));
    }
    assert_eq!(folder.read("1.html"), folder.read("2.html"));
}

#[cfg(unix)]
#[test]
fn replacing_a_file_keeps_its_link_and_permissions_and_spares_its_readers() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::new();
    let mode = |name: &str| fs::metadata(folder.path(name)).unwrap().permissions().mode();
    folder.write("real.json", "old");
    fs::set_permissions(folder.path("real.json"), PermissionsExt::from_mode(0o640)).unwrap();
    symlink("real.json", folder.path("link.json")).unwrap();
    let reader = fs::File::open(folder.path("real.json")).unwrap();

    folder.run(&format!("{QUICK} --json link.json --report new.html"), 0);
    assert!(folder.path("link.json").is_symlink() && folder.read("real.json").contains("converged"));
    assert_eq!((mode("real.json") & 0o777, mode("new.html")), (0o640, mode("valley.m")));
    assert_eq!(std::io::read_to_string(reader).unwrap(), "old");
}
