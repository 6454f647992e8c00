//! The results as Markdown.

use std::fmt::Write;

use crate::contest::{Pipeline, Row};

/// Added to both sides of a ratio, so that start-up noise does not dominate it.
const OFFSET: f64 = 0.05;

pub fn mean_ratio(pairs: impl Iterator<Item = (f64, f64)>) -> String {
    let logs: Vec<f64> = pairs.map(|(a, b)| ((a + OFFSET) / (b + OFFSET)).ln()).collect();
    if logs.is_empty() { "–".into() } else { format!("{:.2}", (logs.iter().sum::<f64>() / logs.len() as f64).exp()) }
}

pub fn table(out: &mut String, title: &str, header: &str, rows: impl Iterator<Item = String>) {
    let rows: Vec<String> = rows.map(|row| format!("| {row} |\n")).collect();
    if !rows.is_empty() {
        let rule = "---|".repeat(header.split('|').count());
        let _ = write!(out, "\n## {title}\n\n| {header} |\n|{rule}\n{}", rows.concat());
    }
}

pub fn markdown(rows: &[Row], introduction: &str) -> String {
    let mut out = format!("# Benchmark results\n\n{introduction}\n");
    let suites: Vec<&[Row]> = rows.chunk_by(|a, b| a.case.suite == b.case.suite).collect();
    let summary = |suite: &&[Row]| {
        let count = |solved: fn(&Row) -> bool| suite.iter().filter(|row| solved(row)).count();
        let against =
            |time: fn(&Pipeline) -> f64| mean_ratio(suite.iter().filter_map(|row| Some((time(&row.ours?), row.best?))));
        let most =
            |figure: fn(&Pipeline) -> f64| suite.iter().filter_map(|row| Some(figure(&row.ours?))).fold(0.0, f64::max);
        let solved =
            [count(|row| row.ours.is_some()), count(|row| row.dprove.is_some()), count(|row| row.best.is_some())]
                .map(|count| count.to_string());
        let (name, ratios) = (&suite[0].case.suite, [against(|ours| ours.prove), against(Pipeline::total)]);
        format!(
            "{name} | {} | {} | {} | {:.2} | {:.0}",
            suite.len(),
            solved.join(" | "),
            ratios.join(" | "),
            most(Pipeline::total),
            most(|ours| ours.megabytes)
        )
    };
    let header = "suite | cases | solved | by `dprove` | by `best` | prove/best | total/best | longest total (s) | peak memory (MB)";
    table(&mut out, "Against ABC", header, suites.iter().map(summary));

    let label = |row: &Row| row.case.label();
    let seconds = |time: Option<f64>| time.map_or("unsolved".into(), |time| format!("{time:.2}"));
    let lost = |row: &&Row| row.ours.is_none_or(|ours| row.best.is_some_and(|best| ours.total() > best));
    let loss = |row: &Row| {
        [
            label(row),
            seconds(row.ours.map(|ours| ours.prove)),
            seconds(row.ours.map(|ours| ours.total())),
            seconds(row.best),
        ]
        .join(" | ")
    };
    table(&mut out, "Losses", "case | prove (s) | total (s) | best (s)", rows.iter().filter(lost).map(loss));

    let header = "suite | proofs | plain (s) | `--lrat` (s) | ratio of those | largest ratio | peak memory, plain and `--lrat` (MB)";
    table(&mut out, "The check with `--lrat`", header, suites.iter().filter_map(|suite| with_lrat(suite)));

    let certified = |suite: &&[Row]| {
        let runs: Vec<(f64, (f64, bool))> =
            suite.iter().filter_map(|row| Some((row.ours?.check, row.certifaiger?))).collect();
        let (ours, theirs) = runs.iter().fold((0.0, 0.0), |(ours, theirs), run| (ours + run.0, theirs + run.1.0));
        let (accepted, ratio) =
            (runs.iter().filter(|run| run.1.1).count(), mean_ratio(runs.iter().map(|run| (run.0, run.1.0))));
        (!runs.is_empty()).then(|| {
            format!("{} | {} | {accepted} | {ours:.1} | {theirs:.1} | {ratio}", suite[0].case.suite, runs.len())
        })
    };
    let header = "suite | witnesses | accepted in time | `sec-check` (s) | Certifaiger (s) | ratio";
    table(&mut out, "Against Certifaiger with Kissat", header, suites.iter().filter_map(certified));

    let long: Vec<(&Row, Pipeline, Pipeline)> =
        rows.iter().filter_map(|row| Some((row, row.ours?, row.threaded?))).filter(|run| run.1.total() > 1.0).collect();
    let times: [fn(&Pipeline) -> f64; 3] = [|run| run.prove, |run| run.check, Pipeline::total];
    let speed_ups = |runs: &[(&Row, Pipeline, Pipeline)]| {
        times.map(|time| mean_ratio(runs.iter().map(|run| (time(&run.1), time(&run.2))))).join(" | ")
    };
    let each = long.iter().map(|run| format!("{} | {:.2} | {}", label(run.0), run.1.total(), speed_ups(&[*run])));
    let mean = (!long.is_empty()).then(|| format!("**mean** | | {}", speed_ups(&long)));
    table(
        &mut out,
        "Speed-up from more threads, on the cases that take over a second",
        "case | total on one (s) | prove | check | total",
        each.chain(mean),
    );

    let growth = |copies: &Row| {
        let (suite, _) = copies.case.suite.split_once(" × ")?;
        let (one, many) =
            (rows.iter().find(|row| row.case.suite == suite && row.case.name == copies.case.name)?.ours?, copies.ours?);
        Some(format!("{} | {:.1} | {:.1}", label(copies), many.total() / one.total(), many.megabytes / one.megabytes))
    };
    table(&mut out, "Disjoint copies against one", "case | total time | peak memory", rows.iter().filter_map(growth));
    out
}

fn with_lrat(suite: &[Row]) -> Option<String> {
    let runs: Vec<_> = suite.iter().filter_map(|row| Some((row.ours?, row.lrat?))).collect();
    let (plain, lrat) = runs.iter().fold((0.0, 0.0), |(plain, lrat), run| (plain + run.0.check, lrat + run.1.seconds));
    let most = |figures: Vec<f64>| figures.into_iter().reduce(f64::max);
    let ratio = most(runs.iter().map(|(plain, lrat)| (lrat.seconds + OFFSET) / (plain.check + OFFSET)).collect())?;
    let memory = [
        most(runs.iter().map(|run| run.0.check_megabytes).collect())?,
        most(runs.iter().map(|run| run.1.megabytes).collect())?,
    ];
    let (name, count) = (&suite[0].case.suite, runs.len());
    Some(format!(
        "{name} | {count} | {plain:.2} | {lrat:.2} | {:.2} | {ratio:.2} | {:.0}, {:.0}",
        lrat / plain,
        memory[0],
        memory[1]
    ))
}

/// One line of tab-separated figures for a case.
pub fn line(row: &Row) -> String {
    let ours = |figure: fn(Pipeline) -> f64| row.ours.map(figure);
    let figures = [
        ours(|ours| ours.prove),
        ours(|ours| ours.transform),
        ours(|ours| ours.check),
        ours(|ours| ours.megabytes),
        row.dprove,
        row.best,
    ];
    format!(
        "{}\t{}\t{}",
        row.case.suite,
        row.case.name,
        figures.map(|figure| figure.map_or("-".into(), |figure| format!("{figure:.3}"))).join("\t")
    )
}

pub const LINE_HEADER: &str = "suite\tname\tprove\ttransform\tcheck\tmegabytes\tdprove\tbest";
