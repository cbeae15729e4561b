# Copy to .github/workflows/syncsmith.yml. It reads syncsmith.toml at the root of your repository.
# Set the repository variable SYNCSMITH_GIT to the git URL of syncsmith.
name: syncsmith
on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  shard:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - name: Build your compiler
        run: make
      - name: Install syncsmith
        run: |
          sudo apt-get update && sudo apt-get install -y tcc
          cargo install --locked --git "${{ vars.SYNCSMITH_GIT }}" syncsmith
      - uses: actions/cache/restore@v4
        with:
          path: baseline
          key: syncsmith-baseline-${{ github.run_id }}
          restore-keys: syncsmith-baseline-
      - name: Build the commit that the baseline tested
        run: |
          if [ -f baseline/commit ]; then
            git worktree add ../previous "$(cat baseline/commit)" && make -C ../previous
            echo "PREVIOUS=../previous/build/compiler" >> "$GITHUB_ENV"
          fi
      - name: Fuzz
        # The next job gives the verdict, also on a shard that fails or is missing.
        continue-on-error: true
        run: |
          mkdir -p baseline
          syncsmith fuzz --settings syncsmith.toml --seed ${{ github.run_number }} --time 30m \
            --baseline baseline ${PREVIOUS:+--previous "$PREVIOUS"} \
            --shard ${{ matrix.shard }}/${{ strategy.job-total }} --out out
      - uses: actions/upload-artifact@v4
        with:
          name: shard-${{ matrix.shard }}
          path: out

  report:
    needs: shard
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    steps:
      - run: cargo install --locked --git "${{ vars.SYNCSMITH_GIT }}" syncsmith
      - uses: actions/download-artifact@v4
        with:
          pattern: shard-*
          path: shards
      - name: Merge, and fail on a new finding
        run: syncsmith report shards --out baseline
      - if: ${{ !cancelled() && hashFiles('baseline/summary.md') != '' }}
        run: |
          cat baseline/summary.md >> "$GITHUB_STEP_SUMMARY"
          echo "$GITHUB_SHA" > baseline/commit
      - if: ${{ !cancelled() && hashFiles('baseline/summary.md') != '' }}
        uses: actions/upload-artifact@v4
        with:
          name: syncsmith-report
          path: baseline
      - name: Keep tonight's findings as tomorrow's baseline
        if: ${{ !cancelled() && hashFiles('baseline/summary.md') != '' }}
        uses: actions/cache/save@v4
        with:
          path: baseline
          key: syncsmith-baseline-${{ github.run_id }}
