//! A hub on loopback that serves one tiny encoder, as well or as badly as a test asks.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::{fs, thread};

use sha2::{Digest, Sha256};
use tempfile::TempDir;
use treemill::internals::encoder::{Family, write_tiny_encoder};

pub const NAME: &str = "mill/tiny";
/// The same encoder, for those with the token `made-up`.
pub const PRIVATE_NAME: &str = "mill/private";
pub const COMMIT: &str = "0123456789abcdef0123456789abcdef01234567";
const LATER_COMMIT: &str = "ffffffffffffffffffffffffffffffffffffffff";
const WEIGHTS: &str = "model.safetensors";

/// What goes wrong with one request for the weights.
#[derive(Clone, Copy)]
pub enum Fault {
    /// The connection closes after this many bytes.
    Cut(usize),
    /// The server falls silent after this many bytes.
    Stall(usize),
    FlipByte,
    IgnoreRange,
    Status(u16),
}

struct State {
    files: TempDir,
    /// Where the weights are redirected to, as the real hub sends them to another host.
    storage: String,
    faults: Mutex<VecDeque<Fault>>,
    requests: Mutex<Vec<String>>,
    /// The statuses that the next requests get, whatever they are for.
    busy: Mutex<VecDeque<u16>>,
    /// The files of [`COMMIT`], once the main branch has moved on from it.
    earlier: Mutex<Option<TempDir>>,
}

pub struct MockHub {
    pub endpoint: String,
    state: Arc<State>,
}

impl MockHub {
    pub fn new(faults: impl IntoIterator<Item = Fault>) -> MockHub {
        let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [endpoint, storage] =
            listeners.each_ref().map(|it| format!("http://{}", it.local_addr().unwrap()));
        let (files, faults) =
            (tempfile::tempdir().unwrap(), Mutex::new(faults.into_iter().collect()));
        let state = Arc::new(State {
            files,
            storage,
            faults,
            requests: Mutex::default(),
            busy: Mutex::default(),
            earlier: Mutex::default(),
        });
        for listener in listeners {
            let state = state.clone();
            thread::spawn(move || {
                for stream in listener.incoming().flatten() {
                    let state = state.clone();
                    thread::spawn(move || state.serve(stream));
                }
            });
        }
        let hub = MockHub { endpoint, state };
        hub.publish(1);
        hub
    }

    /// Each seed gives other weights.
    pub fn publish(&self, seed: u64) {
        write_tiny_encoder(self.folder(), Family::Roberta, seed);
    }

    /// Keeps the present files under [`COMMIT`], and publishes others. Until then it has only `main`, as some mirrors do.
    pub fn move_on(&self) {
        let earlier = tempfile::tempdir().unwrap();
        for file in fs::read_dir(self.folder()).unwrap().map(Result::unwrap) {
            fs::copy(file.path(), earlier.path().join(file.file_name())).unwrap();
        }
        *self.state.earlier.lock().unwrap() = Some(earlier);
        self.publish(2);
    }

    pub fn be_busy(&self, statuses: impl IntoIterator<Item = u16>) {
        self.state.busy.lock().unwrap().extend(statuses);
    }

    pub fn folder(&self) -> &std::path::Path {
        self.state.files.path()
    }

    /// The lines and headers, in lower case, of the requests so far that start so.
    pub fn requests(&self, start: &str) -> Vec<String> {
        let all = self.state.requests.lock().unwrap();
        all.iter().filter(|request| request.starts_with(start)).cloned().collect()
    }
}

impl State {
    fn serve(&self, mut stream: TcpStream) -> io::Result<()> {
        let lines = BufReader::new(&stream).lines().map_while(Result::ok);
        let request =
            Vec::from_iter(lines.take_while(|line| !line.is_empty())).join("\n").to_lowercase();
        self.requests.lock().unwrap().push(request.clone());
        let [method, path, ..] = request.split(' ').collect::<Vec<_>>()[..] else { return Ok(()) };
        let mut head = |status: u16, headers: &str, length: usize| {
            write!(
                stream,
                "HTTP/1.1 {status} -\r\n{headers}connection: close\r\ncontent-length: {length}\r\n\r\n"
            )
        };
        if method == "connect" {
            // As a proxy, it answers the tunnelled request itself.
            stream.write_all(b"HTTP/1.1 200 -\r\n\r\n")?;
            return self.serve(stream);
        }
        let path = match request.contains("authorization: bearer made-up") {
            true => path.replace("/private/", "/tiny/"),
            false => path.to_owned(),
        };
        if let Some(status) = self.busy.lock().unwrap().pop_front() {
            return head(status, if status == 429 { "retry-after: 0\r\n" } else { "" }, 0);
        }
        let path = path.replace("/resolve/v1/", &format!("/resolve/{COMMIT}/"));
        let (place, file) = path.rsplit_once('/').unwrap();
        let earlier = self.earlier.lock().unwrap().as_ref().map(|it| it.path().to_owned());
        let (place, commit, folder) = match (place.strip_suffix(COMMIT), earlier) {
            (Some(place), Some(earlier)) => {
                (place.replace("resolve/", "resolve/main"), COMMIT, earlier)
            }
            (Some(_), None) => return head(404, "x-error-code: RevisionNotFound\r\n", 0),
            (None, earlier) => {
                (place.into(), earlier.map_or(COMMIT, |_| LATER_COMMIT), self.files.path().into())
            }
        };
        let suffix =
            if folder == self.files.path() { file.into() } else { format!("{COMMIT}/{file}") };
        let Ok(mut body) = fs::read(folder.join(file)) else {
            return head(404, "x-error-code: EntryNotFound\r\n", 0);
        };
        let commit = format!("x-repo-commit: {commit}\r\n");
        match (place.trim_end_matches('/'), file) {
            ("/mill/tiny/resolve/main", WEIGHTS) => {
                let sum: String =
                    Sha256::digest(&body).iter().map(|byte| format!("{byte:02x}")).collect();
                let linked =
                    format!("x-linked-etag: \"{sum}\"\r\nx-linked-size: {}\r\n", body.len());
                head(
                    302,
                    &format!("{commit}{linked}location: {}/storage/{suffix}\r\n", self.storage),
                    0,
                )
            }
            ("/mill/tiny/resolve/main", _) => {
                head(307, &format!("{commit}location: /small/{suffix}\r\n"), 0)
            }
            ("/small", _) => {
                head(200, "etag: W/\"abc\"\r\n", body.len())?;
                stream.write_all(if method == "head" { &[] } else { &body })
            }
            ("/storage", _) => {
                let fault = self.faults.lock().unwrap().pop_front();
                let range = request.lines().find_map(|line| line.strip_prefix("range: bytes="));
                let range = range.filter(|_| !matches!(fault, Some(Fault::IgnoreRange)));
                body.drain(..range.map_or(0, |range| range.trim_end_matches('-').parse().unwrap()));
                if let Some(Fault::Status(status)) = fault {
                    return head(status, "", 0);
                }
                head(if range.is_some() { 206 } else { 200 }, "", body.len())?;
                match fault {
                    Some(Fault::Cut(length) | Fault::Stall(length)) => body.truncate(length),
                    Some(Fault::FlipByte) => *body.last_mut().unwrap() ^= 1,
                    _ => {}
                }
                stream.write_all(&body)?;
                if let Some(Fault::Stall(_)) = fault {
                    stream.read_exact(&mut [0])?;
                }
                Ok(())
            }
            _ => head(401, "", 0),
        }
    }
}
