//! Runs a compiled server.

use std::net::{Ipv4Addr, TcpListener};
use std::process::Stdio;

use miette::{IntoDiagnostic, Report, Result, WrapErr, miette};
use tokio::io::{AsyncBufReadExt, BufReader, Lines};
use tokio::process::ChildStdout;

use super::Program;
use crate::tether::{self, Tethered};

/// A loopback port, held from before a long build until the server takes it over.
pub struct Port {
    number: u16,
    listener: TcpListener,
}

impl Port {
    /// 0 is any free port, which the server picks itself so that no other can take it first.
    pub fn reserve(number: u16) -> Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, number)).map_err(|error| {
            miette!(
                help = "choose another with --port, or any free one with --port 0",
                "cannot listen on port {number}: {error}"
            )
        })?;
        Ok(Self { number, listener })
    }
}

/// A running server. It trusts the header `x-dev-auth`.
pub struct Api {
    process: Tethered,
    output: Lines<BufReader<ChildStdout>>,
    port: u16,
}

impl Api {
    /// Returns once the server takes requests. Its log goes to standard error.
    pub async fn start(program: &Program, port: Port, database_url: &str) -> Result<Self> {
        let mut command = tether::command(&program.0, "TERM");
        // Not as arguments, which other users can read.
        command.env("CRATESTACK_DEV_DATABASE", database_url);
        command.env("CRATESTACK_DEV_PORT", port.number.to_string());
        drop(port.listener);
        let process = Tethered::spawn(command.stdout(Stdio::piped())).into_diagnostic();
        let mut process = process.wrap_err("cannot start the server")?;
        let output = BufReader::new(process.take_stdout().into_diagnostic()?).lines();
        let mut api = Self {
            process,
            output,
            port: port.number,
        };
        match api.output.next_line().await {
            Ok(Some(line)) if let Ok(port) = line.parse() => Ok(Self { port, ..api }),
            _ => Err(api.failure().await),
        }
    }

    /// Such as `http://127.0.0.1:3000`. The routes are under `/api`.
    pub fn origin(&self) -> String {
        format!("http://127.0.0.1:{}", self.port)
    }

    /// Stops the server, and keeps its port for the next.
    pub fn stop(self) -> Result<Port> {
        drop(self.process);
        Port::reserve(self.port)
    }

    /// Waits until the server ends by itself, which it should not.
    pub async fn failure(&mut self) -> Report {
        while let Ok(Some(_)) = self.output.next_line().await {}
        match self.process.wait() {
            Ok(status) => miette!("the server stopped ({status})"),
            Err(error) => miette!("the server stopped: {error}"),
        }
    }
}
