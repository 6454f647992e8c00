//! `--record` and `--verify-record`.

use sec_formats::sha256;
use sec_tests::shell::Shell;

const CHECK: &str = "sec-check done.tar --record trail";
const VERIFY: &str = "sec-check --verify-record trail";

/// A shell with a bundle and a trail of three records, and those records.
fn trail() -> (Shell, Vec<String>) {
    let shell = Shell::default();
    shell.expect(&format!("sec-prove examples/paper/loop.*.aag | sec-transform -o done.tar; {CHECK}; {CHECK} --lrat; {CHECK} --golden done.tar"), 4, &[]);
    let text = String::from_utf8(shell.read("trail")).unwrap();
    (shell, text.split("---\n").skip(1).map(|record| format!("---\n{record}")).collect())
}

#[test]
fn a_record_holds_what_json_prints_and_the_hash_before() {
    let (shell, records) = trail();
    let parsed: Vec<serde_json::Value> =
        records.iter().map(|record| serde_yaml_ng::from_str(record).unwrap()).collect();
    let json: serde_json::Value = serde_json::from_str(&shell.run("sec-check done.tar --json").text).unwrap();
    json.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&parsed[0][key], value));
    assert_eq!(parsed[0]["bundle_sha256"], sha256(&shell.read("done.tar")));
    assert_eq!(parsed[0]["obligations"].as_array().unwrap().len(), 5);
    assert!(
        parsed[0]["solver"].as_str().unwrap().starts_with("cadical")
            && parsed[0]["time"].as_str().unwrap().ends_with('Z')
    );
    assert_eq!((&parsed[2]["previous"], parsed[2]["verdict"].as_str()), (&parsed[1]["sha256"], Some("rejected")));
    shell.expect(VERIFY, 0, &["records: 3", parsed[2]["sha256"].as_str().unwrap()]);
}

#[test]
fn edits_removals_and_reorderings_are_found() {
    let (shell, records) = trail();
    let joined = |order: &[usize]| order.iter().map(|&at| records[at].as_str()).collect::<String>();
    for order in [&[0, 2][..], &[1, 2], &[0, 2, 1], &[0, 1, 1, 2]] {
        shell.write("trail", joined(order)).expect(VERIFY, 4, &["does not follow"]);
    }
    shell.write("trail", joined(&[0, 1, 2]).replace("verdict: rejected", "verdict: equivalent")).expect(
        VERIFY,
        4,
        &["record 3 has been edited"],
    );
    shell.expect(CHECK, 2, &["its end is damaged"]);
    let newest = records[2].trim_end().rsplit(' ').next().unwrap();
    shell.write("trail", joined(&[0, 1])).expect(&format!("{VERIFY} --contains {newest}"), 4, &["cut or rewritten"]);
    shell.write("trail", joined(&[0, 1, 2]).replace('\n', "\r\n")).expect(
        &format!("{CHECK} && {VERIFY} --contains {newest}"),
        0,
        &["records: 4"],
    );
}

#[test]
fn a_kill_in_mid_write_loses_no_earlier_record() {
    let (shell, records) = trail();
    for whole in [0, 2] {
        let length = records[whole].len();
        for cut in (1..length).step_by(61).chain([length - 70, length - 2, length - 1]) {
            let kept = records[..whole].concat();
            // A record that lacks only its last line feed is whole.
            let count = whole + usize::from(cut == length - 1);
            shell.write("trail", format!("{kept}{}", &records[whole][..cut])).expect(
                VERIFY,
                0,
                &[&format!("records: {count}")],
            );
            shell.expect(&format!("{CHECK} && {VERIFY}"), 0, &[&format!("records: {}", count + 1)]);
            assert!(shell.read("trail").starts_with(kept.as_bytes()));
        }
    }
}

#[test]
fn parallel_jobs_form_one_chain() {
    trail().0.expect(&format!("for job in $(seq 40); do {CHECK} & done; wait; {VERIFY}"), 0, &["records: 43"]);
}

#[test]
fn another_file_is_not_appended_to() {
    let (shell, _) = trail();
    shell.write("trail", "my notes").expect(CHECK, 2, &["no audit trail"]);
    assert_eq!(shell.read("trail"), b"my notes");
}
