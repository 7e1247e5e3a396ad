//! `cratestack gen` on large schemas, into an empty folder.

use std::process::Command;

use crate::tools::{self, Cost};
use crate::{Result, report};

const SIZES: [usize; 2] = [200, 2000];
/// How far along the ring of models each one's foreign keys point.
const STRIDES: [usize; 4] = [1, 2, 7, 31];

/// Every model has eight relations, and can be reached from every other. Its rules follow two.
fn schema(models: usize) -> String {
    let model = |number: usize| {
        let relations = STRIDES.map(|stride| {
            let (ahead, behind) = (
                (number + stride) % models,
                (number + models - stride) % models,
            );
            format!(
                "  to{stride}Id Int?
  to{stride} Thing{ahead}? @relation(\"r{stride}\", fields: [to{stride}Id], references: [id])
  from{stride} Thing{behind}[] @relation(\"r{stride}\")\n"
            )
        });
        format!(
            "model Thing{number} {{
  id Int @id @default(autoincrement())
  ownerId Int @immutable
  title String @length(min: 1, max: 200)
  rank Int @default(0)
  published Boolean @default(false)
  createdAt DateTime @default(now())
{}
  @@allow(\"read\", published || ownerId == auth().id || to1.ownerId == auth().id)
  @@allow(\"create,update\", ownerId == auth().id || auth().role == \"admin\")
  @@allow(\"delete\", ownerId == auth().id && from2.none(published))
}}\n\n",
            relations.concat()
        )
    };
    "auth Caller {\n  id Int\n  role String\n}\n\n".to_owned()
        + &String::from_iter((0..models).map(model))
}

pub fn run(rounds: u32) -> Result<()> {
    let generator = tools::generator()?;
    let mut costs: [Vec<Cost>; 2] = Default::default();
    for _ in 0..rounds {
        for (models, costs) in SIZES.into_iter().zip(&mut costs) {
            let folder = tempfile::tempdir()?;
            std::fs::write(folder.path().join("schema.cstack"), schema(models))?;
            let mut generate = Command::new(&generator);
            costs.push(Cost::of(
                generate.current_dir(&folder).args(["gen", "--out", "gen"]),
            )?);
        }
    }
    let [small, large] = costs.map(|rounds| Cost::median(&rounds));
    let [few, many] = SIZES.map(|models| format!("{models} models"));
    report::heading(
        "generating",
        &[&few, &many, "ratio of times", "ratio of memory"],
    );
    let ratios = [
        large.seconds / small.seconds,
        large.megabytes / small.megabytes,
    ];
    let ratios = ratios.map(|ratio| format!("{ratio:.1}"));
    report::row(
        "`cratestack gen`",
        [small.to_string(), large.to_string()]
            .into_iter()
            .chain(ratios),
    );
    Ok(())
}
