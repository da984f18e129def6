//! Provides a web server on loopback, which stands in for a distribution's archive and for
//! kernel.org.

use anyhow::Result;
use std::{
    fs,
    io::{BufRead, BufReader, Write},
    net::{SocketAddr, TcpListener, TcpStream},
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
    thread,
};

/// Serves the files of a folder until it is dropped.
pub struct Server {
    address: SocketAddr,
    requests: Arc<Mutex<Vec<String>>>,
}

impl Server {
    pub fn start(folder: PathBuf) -> Result<Self> {
        let listener = TcpListener::bind("127.0.0.1:0")?;
        let address = listener.local_addr()?;
        let requests = Arc::new(Mutex::new(Vec::new()));
        let log = Arc::downgrade(&requests);
        thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let Some(log) = log.upgrade() else { return };
                // A client may hang up at any time.
                answer(&client, &folder, &log).ok();
            }
        });
        Ok(Self { address, requests })
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    /// Returns the names of the files that were requested since the last call.
    pub fn take_requests(&self) -> Vec<String> {
        self.requests.lock().unwrap().drain(..).collect()
    }
}

impl Drop for Server {
    /// Ends the server's thread: drops the log of requests, and connects once so that the thread
    /// wakes and finds the log gone.
    fn drop(&mut self) {
        self.requests = Arc::default();
        TcpStream::connect(self.address).ok();
    }
}

/// Answers one request of `client` with a file from `folder`, and adds the file's name to `log`.
fn answer(mut client: &TcpStream, folder: &Path, log: &Mutex<Vec<String>>) -> Result<()> {
    let lines = BufReader::new(client).lines().map_while(Result::ok);
    let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
    let path = head.first().and_then(|line| line.split(' ').nth(1));
    // `+` is the only character that apt escapes in the names of these files.
    let path = path.unwrap_or_default().replace("%2b", "+");
    let name = path.rsplit('/').next().unwrap_or_default();
    log.lock().unwrap().push(name.to_owned());

    let (status, body) = match fs::read(folder.join(path.trim_start_matches('/'))) {
        Ok(body) => ("200 OK", body),
        Err(_) => ("404 Not Found", Vec::new()),
    };
    let length = body.len();
    write!(
        client,
        "HTTP/1.1 {status}\r\nContent-Length: {length}\r\nConnection: close\r\n\r\n"
    )?;
    Ok(client.write_all(&body)?)
}
