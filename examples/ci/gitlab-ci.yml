# Include in .gitlab-ci.yml, and add a pipeline schedule. It reads syncsmith.toml at the root of
# your repository. Set the variable SYNCSMITH_GIT to the git URL of syncsmith.
.syncsmith:
  image: rust:1
  rules:
    - if: $CI_PIPELINE_SOURCE == "schedule"
  before_script:
    - cargo install --locked --git "$SYNCSMITH_GIT" syncsmith

syncsmith-shard:
  extends: .syncsmith
  parallel: 4
  variables: { GIT_DEPTH: 0 }
  # The next job gives the verdict, also on a shard that fails or is missing.
  allow_failure: true
  cache: { key: syncsmith-baseline, paths: [baseline], policy: pull }
  script:
    - make # builds your compiler
    - mkdir -p baseline
    # The commit that the baseline tested is the earlier build.
    - if [ -f baseline/commit ]; then git worktree add -f .previous "$(cat baseline/commit)";
      make -C .previous; previous=.previous/build/compiler; fi
    - syncsmith fuzz --settings syncsmith.toml --seed "$CI_PIPELINE_IID" --time 30m
      --baseline baseline ${previous:+--previous "$previous"}
      --shard "$CI_NODE_INDEX/$CI_NODE_TOTAL" --out "shards/$CI_NODE_INDEX"
  artifacts: { when: always, paths: [shards], expire_in: 1 day }

syncsmith-report:
  extends: .syncsmith
  needs: [syncsmith-shard]
  cache: { key: syncsmith-baseline, paths: [baseline], when: always }
  script:
    - syncsmith report shards --out merged || status=$?
    - if [ -f merged/summary.json ]; then rm -rf baseline && cp -r merged baseline;
      echo "$CI_COMMIT_SHA" > baseline/commit; fi
    - exit "${status:-0}"
  artifacts:
    when: always
    paths: [merged]
    reports: { junit: merged/junit.xml }
