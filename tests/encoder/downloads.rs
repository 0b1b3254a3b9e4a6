//! Each way that a download can go ends with the right files or a clear error.

use std::fs;
use std::net::TcpListener;
use std::path::PathBuf;

use assert_cmd::Command;
use tempfile::TempDir;

use crate::common::{stderr_of, stdout_of};
use crate::mock_hub::{COMMIT, Fault, MockHub, NAME, PRIVATE_NAME};

const PROGRAM: &str = env!("CARGO_BIN_EXE_treemill");

/// An empty `HF_HOME`, and the hub that it downloads from.
struct Machine {
    home: TempDir,
    hub: MockHub,
}

impl Machine {
    fn new(faults: impl IntoIterator<Item = Fault>) -> Machine {
        Machine { home: tempfile::tempdir().unwrap(), hub: MockHub::new(faults) }
    }

    /// It sees none of the user's own settings for the hub, nor any proxy.
    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        for (name, _) in std::env::vars_os() {
            let text = name.to_string_lossy().to_uppercase();
            if ["HF_", "HUGGINGFACE_", "TRANSFORMERS_", "_PROXY"]
                .iter()
                .any(|part| text.contains(part))
            {
                command.env_remove(name);
            }
        }
        command.env("HF_HOME", self.home.path()).env("HF_ENDPOINT", &self.hub.endpoint);
        command.current_dir(self.home.path());
        command
    }

    fn treemill(&self, arguments: &[&str]) -> Command {
        let mut command = self.command(PROGRAM);
        command.args(arguments);
        command
    }

    fn download(&self) -> Command {
        self.treemill(&["download", NAME])
    }

    fn weights(&self) -> PathBuf {
        self.home
            .path()
            .join(format!("hub/models--mill--tiny/snapshots/{COMMIT}/model.safetensors"))
    }

    fn has_the_weights(&self) -> bool {
        fs::read(self.weights()).ok() == fs::read(self.hub.folder().join("model.safetensors")).ok()
    }

    fn large_files(&self) -> usize {
        let entries = walkdir::WalkDir::new(self.home.path()).into_iter().map(Result::unwrap);
        entries.filter(|entry| fs::metadata(entry.path()).unwrap().len() > 40_000).count()
    }
}

#[test]
fn the_first_use_says_what_it_downloads_and_later_ones_ask_nothing() {
    let machine = Machine::new([]);
    let said = stderr_of(&mut machine.download(), 0);
    let [line] = said.lines().collect::<Vec<_>>()[..] else { panic!("{said}") };
    for part in
        ["`mill/tiny`", " kB)", &machine.hub.endpoint, machine.home.path().to_str().unwrap()]
    {
        assert!(line.contains(part), "{line}");
    }
    assert!(machine.has_the_weights());
    let newest = machine.home.path().join("hub/models--mill--tiny/refs/main");
    assert_eq!(fs::read_to_string(newest).unwrap(), COMMIT);

    let asked = machine.hub.requests("").len();
    assert_eq!(stderr_of(&mut machine.download(), 0), "");
    let form = PathBuf::from(stdout_of(machine.download().env("HF_HUB_OFFLINE", "1")).trim());
    assert!(form.is_file() && form.starts_with(machine.home.path().join("assets/treemill")));
    assert_eq!(machine.hub.requests("").len(), asked);
}

#[test]
fn a_cut_or_silent_download_goes_on_from_where_it_stopped() {
    let machine = Machine::new([Fault::Cut(1000), Fault::Status(503), Fault::Stall(500)]);
    machine.download().env("HF_HUB_DOWNLOAD_TIMEOUT", "2").assert().success();
    assert!(machine.has_the_weights());
    assert!(machine.hub.requests("get /storage")[3].contains("range: bytes=1500-"));
}

#[test]
fn a_download_that_keeps_failing_is_an_error_and_the_next_run_completes_it() {
    for (then, requests) in [(None, 5), (Some(Fault::IgnoreRange), 5), (Some(Fault::FlipByte), 6)] {
        let machine = Machine::new([1000, 0, 0, 0].map(Fault::Cut).into_iter().chain(then));
        let said = stderr_of(&mut machine.download(), 1);
        assert!(said.contains("model.safetensors was cut after 1000 of"), "{said}");
        assert!(!machine.weights().exists());
        machine.download().assert().success();
        assert!(machine.has_the_weights());
        assert_eq!(machine.hub.requests("get /storage").len(), requests);
    }
}

#[test]
fn weights_that_fail_their_checksum_are_not_kept() {
    let machine = Machine::new([Fault::FlipByte; 3]);
    assert!(stderr_of(&mut machine.download(), 1).contains("checksum"));
    assert_eq!(machine.large_files(), 0);
}

#[test]
fn cut_weights_in_the_cache_are_downloaded_again() {
    let machine = Machine::new([]);
    machine.download().assert().success();
    fs::write(machine.weights(), "cut").unwrap();
    let said = stderr_of(machine.download().env("HF_HUB_OFFLINE", "true"), 1);
    assert!(said.contains("cut short"), "{said}");
    machine.download().assert().success();
    assert!(machine.has_the_weights());
}

#[test]
fn a_hub_that_is_forbidden_dead_or_silent_is_an_error_with_advice() {
    let machine = Machine::new([]);
    let said = stderr_of(machine.download().env("HF_HUB_OFFLINE", "1"), 1);
    assert!(said.contains("HF_HUB_OFFLINE") && said.contains("--encoder"), "{said}");
    assert!(machine.hub.requests("").is_empty());

    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let endpoint = format!("http://{}", listener.local_addr().unwrap());
    let fails = || {
        let mut download = machine.download();
        let said = stderr_of(
            download.env("HF_ENDPOINT", &endpoint).env("HF_HUB_DOWNLOAD_TIMEOUT", "1"),
            1,
        );
        assert!(said.contains(&endpoint) && said.contains("treemill download"), "{said}");
    };
    fails();
    std::thread::scope(|scope| {
        // The first connection is the one that timed out.
        scope.spawn(|| listener.incoming().take(2).for_each(drop));
        fails();
    });
}

#[test]
fn wrong_names_and_missing_files_are_named() {
    let machine = Machine::new([]);
    assert!(
        stderr_of(&mut machine.treemill(&["download", "mill/other"]), 1).contains("check the name")
    );
    for name in ["../tiny", "a/b/c", "a b", ""] {
        assert!(
            stderr_of(&mut machine.treemill(&["download", name]), 2)
                .contains("neither a folder nor")
        );
    }
    assert!(
        stderr_of(machine.download().env("HF_ENDPOINT", "not a url"), 1).contains("HF_ENDPOINT")
    );
    fs::remove_file(machine.hub.folder().join("model.safetensors")).unwrap();
    assert!(stderr_of(&mut machine.download(), 1).contains("it has no model.safetensors"));
}

#[test]
fn processes_that_start_at_once_download_once() {
    let machine = Machine::new([Fault::Status(503)]);
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| machine.download().assert().success());
        }
    });
    assert!(machine.has_the_weights());
    assert_eq!((machine.hub.requests("get /storage").len(), machine.large_files()), (2, 2));
}

#[cfg(unix)]
#[test]
fn a_full_disk_is_an_error_and_leaves_no_partial_file() {
    let machine = Machine::new([]);
    let limited = || {
        let script = "ulimit -f 128 && exec \"$0\" download mill/tiny";
        stderr_of(machine.command("sh").args(["-c", script, PROGRAM]), 1)
    };
    assert!(limited().contains("incomplete: File too large"));
    assert_eq!(machine.large_files(), 0);
    fs::remove_file(stdout_of(&mut machine.download()).trim()).unwrap();
    let said = limited();
    assert!(said.contains("assets/treemill") && said.contains("File too large"), "{said}");
    assert_eq!(machine.large_files(), 1);
}

#[test]
fn the_token_goes_only_to_a_hub_that_asks_for_it_where_nobody_can_listen() {
    let has_token = |request: &String| request.contains("authorization");
    let machine = Machine::new([]);
    fs::write(machine.home.path().join("token"), "made-up\n").unwrap();
    machine.download().assert().success();
    let private = || machine.treemill(&["download", PRIVATE_NAME]);
    private().env("HF_HUB_DISABLE_IMPLICIT_TOKEN", "1").assert().code(1);
    let proxy = MockHub::new([]);
    private().env("HTTP_PROXY", &proxy.endpoint).assert().code(1);
    assert!(!machine.hub.requests("").iter().chain(&proxy.requests("")).any(has_token));

    private().assert().success();
    assert!(machine.hub.requests("get /mill/private").iter().all(has_token));
    assert!(!machine.hub.requests("get /storage").iter().any(has_token));
}

#[test]
fn a_proxy_and_other_cache_folders_are_used() {
    let (machine, proxy) = (Machine::new([]), MockHub::new([]));
    let mut download = machine.download();
    download
        .env("HTTP_PROXY", &proxy.endpoint)
        .env("HF_HUB_CACHE", "raw")
        .env("HF_ASSETS_CACHE", "made");
    assert!(stdout_of(&mut download).starts_with("made"));
    assert!(machine.home.path().join("raw/models--mill--tiny").is_dir());
    assert!(machine.hub.requests("").is_empty() && !proxy.requests("connect").is_empty());
}

#[test]
fn a_socks_proxy_is_refused_unless_another_variable_comes_first() {
    let (machine, proxy) = (Machine::new([]), MockHub::new([]));
    let socks = proxy.endpoint.replace("http://", "socks5h://me:secret@");
    let said = stderr_of(machine.download().env("ALL_PROXY", &socks), 1);
    assert!(said.contains("ALL_PROXY is a SOCKS proxy") && !said.contains("secret"), "{said}");
    assert!(machine.hub.requests("").is_empty() && proxy.requests("").is_empty());
    machine
        .download()
        .env("ALL_PROXY", &socks)
        .env("http_proxy", &proxy.endpoint)
        .assert()
        .success();
}

#[test]
fn no_proxy_may_have_spaces_in_it() {
    let (machine, proxy) = (Machine::new([]), MockHub::new([]));
    let mut download = machine.download();
    download
        .env("HTTP_PROXY", &proxy.endpoint)
        .env("NO_PROXY", "hub.test, 127.0.0.1")
        .assert()
        .success();
    assert!(machine.has_the_weights() && proxy.requests("").is_empty());
}

#[test]
fn a_busy_hub_is_asked_again_but_not_for_ever() {
    let machine = Machine::new([]);
    machine.hub.be_busy([429; 8]);
    assert!(stderr_of(&mut machine.download(), 1).contains("429"));
    machine.hub.be_busy([503, 429, 429]);
    machine.download().assert().success();
    assert!(machine.has_the_weights());
}

#[test]
fn a_revision_may_follow_the_name() {
    let machine = Machine::new([]);
    let tagged = || machine.treemill(&["download", "mill/tiny@v1"]);
    assert!(stderr_of(&mut tagged(), 1).contains("no such revision"));
    machine.hub.move_on();
    let [latest, first] = [machine.download(), tagged()].map(|mut it| stdout_of(&mut it));
    assert!(latest != first && machine.weights().exists());
    let mut by_commit = machine.treemill(&["download", &format!("{NAME}@{COMMIT}")]);
    for command in [&mut tagged(), &mut by_commit] {
        assert_eq!(stdout_of(command.env("HF_HUB_OFFLINE", "1")), first);
    }
}

#[test]
fn a_model_gets_its_own_weights_on_another_machine_or_an_error() {
    let trainer = Machine::new([]);
    let [trees, model] = ["trees.mrg", "model"].map(|name| trainer.home.path().join(name));
    let [trees, model] = [trees.to_str().unwrap(), model.to_str().unwrap()];
    fs::write(trees, "(S (NP (NNS mills)) (VP (VBP turn)))\n".repeat(12)).unwrap();
    let train = ["train", trees, "-o", model, "--encoder", NAME, "--epochs", "1"];
    trainer.treemill(&train).assert().success();
    let parse = ["parse", "-g", model, trees, "--tree-format", "jsonl"];
    let expected = stdout_of(&mut trainer.treemill(&parse));

    let other = Machine::new([]);
    other.hub.publish(2);
    assert!(stderr_of(&mut other.treemill(&parse), 1).contains("not those that the model was"));
    assert!(other.hub.requests("get").is_empty());
    other.hub.publish(1);
    assert_eq!(stdout_of(&mut other.treemill(&parse)), expected);

    let later = Machine::new([]);
    later.hub.move_on();
    assert_eq!(stdout_of(&mut later.treemill(&parse)), expected);
    assert!(later.hub.requests("").iter().all(|request| !request.contains("/main/")));

    let prepared = Machine::new([]);
    prepared.treemill(&["download", "-g", model]).assert().success();
    fs::remove_dir_all(prepared.home.path().join("hub")).unwrap();
    assert_eq!(stdout_of(prepared.treemill(&parse).env("HF_HUB_OFFLINE", "1")), expected);
    let said = stderr_of(&mut prepared.treemill(&["download", "-g", trees]), 2);
    assert!(said.contains("uses no pretrained encoder"), "{said}");
}
