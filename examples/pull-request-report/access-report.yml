# Copy this to .github/workflows/. It keeps one comment on each pull request up to date.
name: Database access

on: pull_request

permissions:
  contents: read
  pull-requests: write

# An older run must not overwrite a newer one's comment.
concurrency:
  group: access-report-${{ github.event.pull_request.number }}
  cancel-in-progress: true

jobs:
  report:
    # A fork's pull request gets no secrets.
    if: github.event.pull_request.head.repo.full_name == github.repository
    # The runner must be able to reach the servers.
    runs-on: ubuntu-latest
    timeout-minutes: 15
    env:
      STACK: prod
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 22
          cache: npm
      - run: npm ci
      # With no command, it only installs the CLI.
      - uses: pulumi/actions@v6

      - name: Preview and report
        env:
          PULUMI_ACCESS_TOKEN: ${{ secrets.PULUMI_ACCESS_TOKEN }}
          # A login in each server's `readers`, for the preview and the report alike:
          # {"default": {"host": "db.example.com", "user": "ci_reader", "password": "..."}}
          PGACCESS_SERVERS: ${{ secrets.PGACCESS_READERS }}
        shell: bash
        run: |
          pulumi preview --json --stack "$STACK" |
            npx --no pgaccess report --fail-on drops-data,superuser > "$RUNNER_TEMP/report.md"

      - name: Comment
        # Also after a hazard or a failed preview, so that no outdated report stays.
        if: ${{ !cancelled() }}
        env:
          GH_TOKEN: ${{ github.token }}
          NUMBER: ${{ github.event.pull_request.number }}
        shell: bash
        run: |
          export MARKER="<!-- pgaccess report: $STACK -->"
          report="$RUNNER_TEMP/report.md"
          if [ ! -s "$report" ]; then
            run="$GITHUB_SERVER_URL/$GITHUB_REPOSITORY/actions/runs/$GITHUB_RUN_ID"
            echo "**Database access:** there is no report, because [the run]($run) failed." > "$report"
          fi
          body="$RUNNER_TEMP/comment.md"
          printf '%s\n\n' "$MARKER" | cat - "$report" > "$body"

          issues="repos/$GITHUB_REPOSITORY/issues"
          ids=$(gh api --paginate "$issues/$NUMBER/comments" --jq \
            '.[] | select(.user.login == "github-actions[bot]" and (.body | startswith(env.MARKER))) | .id')
          if [ -n "$ids" ]; then
            gh api --silent --method PATCH "$issues/comments/${ids%%$'\n'*}" --field "body=@$body"
          else
            gh api --silent "$issues/$NUMBER/comments" --field "body=@$body"
          fi
