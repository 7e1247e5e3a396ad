//! The steps of the README.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        drop((self.0.kill(), self.0.wait()));
    }
}

#[test]
#[ignore = "needs PYTHON to name a Python that has cwt; `.ci/run python` runs it"]
fn python_meters_see_only_their_own_readings() {
    let folder = tempfile::tempdir().unwrap();
    let meter = |arguments: &[&str]| {
        let output = Command::new(std::env::var("PYTHON").unwrap())
            .args(["-B", concat!(env!("CARGO_MANIFEST_DIR"), "/meter.py")])
            .args(arguments)
            .current_dir(&folder)
            .stderr(Stdio::inherit())
            .output()
            .unwrap();
        assert!(output.status.success());
        String::from_utf8(output.stdout).unwrap()
    };
    meter(&["keys", "kitchen", "garage"]);
    let server = Command::new(env!("CARGO_BIN_EXE_signed-api"))
        .env("DATABASE_URL", cratestack_gen::postgres::test_database())
        .env("ADDRESS", "127.0.0.1:0")
        .current_dir(&folder)
        .stdout(Stdio::piped())
        .spawn();
    let mut server = Server(server.unwrap());
    let mut lines = BufReader::new(server.0.stdout.take().unwrap()).lines();
    let url = lines.next().unwrap().unwrap();
    for (name, reading) in [("kitchen", "120"), ("garage", "7")] {
        assert_eq!(
            meter(&["report", name, reading, "--url", &url]).trim(),
            format!("[{{'meter': '{name}', 'wattHours': {reading}}}]")
        );
    }
}
