//! A plan, as people read it.

use std::time::Duration;

use similar::TextDiff;

use super::plan::with_lf;
use super::{Change, Plan};

impl Plan<'_> {
    /// A line for each file that has drifted.
    pub fn summary(&self) -> String {
        let lines = self.changes.iter().map(|(path, change)| {
            let (state, remark) = match change {
                Change::Missing { .. } => ("missing", ""),
                Change::Changed { .. } => ("changed", ""),
                Change::Orphaned { .. } => ("orphaned", ""),
                Change::Occupied { .. } => ("changed", " (not marked as generated: delete it)"),
                Change::Stray => ("foreign", " (not generated: move it elsewhere)"),
            };
            format!("  {state:8} {}{remark}\n", self.folder.join(path).display())
        });
        lines.collect()
    }

    /// A unified diff from what is in the folder to what should be.
    pub fn diff(&self) -> String {
        let diffs = self.changes.iter().map(|(path, change)| {
            let name = self.folder.join(path).display().to_string();
            match change {
                Change::Missing { new } => unified_diff("/dev/null", b"", &name, new),
                Change::Orphaned { old } => unified_diff(&name, old, "/dev/null", b""),
                Change::Changed { old, new } | Change::Occupied { old, new } => {
                    unified_diff(&name, old, &name, new)
                }
                Change::Stray => format!("Not generated: {name}\n"),
            }
        });
        diffs.collect()
    }
}

pub fn unified_diff(old_name: &str, old: &[u8], new_name: &str, new: &[u8]) -> String {
    let text = |bytes| String::from_utf8(with_lf(bytes));
    let (Ok(old), Ok(new)) = (text(old), text(new)) else {
        return format!("Binary files {old_name} and {new_name} differ\n");
    };
    // Past the timeout the diff is still right, only longer than it need be.
    let diff = TextDiff::configure()
        .timeout(Duration::from_secs(1))
        .diff_lines(&old, &new);
    diff.unified_diff().header(old_name, new_name).to_string()
}
