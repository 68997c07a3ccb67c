//! The recipes of docs/long-renders.md.

use crate::rig::{Folder, Outcome, project};

impl Folder {
    /// Has `film.mkv`, `job.toml` as the page gives it, and `whole.mkv` from those.
    fn with_job() -> Self {
        let folder = Self::new();
        folder.film("film.mkv", "-t 2");
        folder.write("look.cube", std::fs::read(project("configs/warm.cube")).unwrap());
        folder.write("job.toml", recipe("# job.toml").replace("hevc", "ffv1"));
        folder.run("-c job.toml -i film.mkv -o whole.mkv");
        folder
    }

    fn cook(&self, script: &str) -> Outcome {
        self.shell(&format!("set -e; export HOME=$PWD PATH=${{trilane%/*}}:$PATH\n{script}"))
    }
}

/// The block that has `words` in it.
fn recipe(words: &str) -> String {
    let page = std::fs::read_to_string(project("docs/long-renders.md")).unwrap();
    let block = page.split("```").skip(1).step_by(2).find(|block| block.contains(words)).unwrap();
    block.split_once('\n').unwrap().1.into()
}

#[test]
fn gnu_parallel_makes_the_parts() {
    let folder = Folder::with_job();
    folder.cook(&recipe("parallel -j 2")).expect(0);
    folder.assert_same("graded.mkv", "whole.mkv");
}

#[test]
fn a_folder_of_episodes_goes_on_past_a_bad_one_and_skips_those_that_are_done() {
    let folder = Folder::with_job();
    folder.cook("mkdir season; cp film.mkv 'season/1 a&b.mkv'; echo junk >season/2.mkv; cp film.mkv season/3.mkv").expect(0);
    folder.cook(&recipe("season/")).expect(1).says("season/2.mkv");
    folder.assert_same("graded/3.mkv", "whole.mkv");
    folder.cook("cp film.mkv season/2.mkv").expect(0);
    assert_eq!(folder.cook(&recipe("season/")).expect(0).err.matches("is done already").count(), 2);
}

#[test]
#[ignore = "needs root, sshd and Slurm: make test-cluster"]
fn cluster_recipes_run_over_ssh_and_as_a_slurm_array() {
    let (folder, cluster) = (Folder::with_job(), project("scripts/with-cluster"));
    folder.write("part.sh", recipe("#SBATCH"));
    let over_ssh = recipe("--sshlogin").replace("gpu1,gpu2", "\"$LOGIN\"");
    for script in [over_ssh, recipe("sbatch")] {
        folder.write("recipe.sh", format!("set -e\n{script}"));
        folder
            .cook(&format!("rm -f part?.mkv graded.mkv; {} bash recipe.sh", cluster.display()))
            .expect(0);
        folder.assert_same("graded.mkv", "whole.mkv");
    }
}
