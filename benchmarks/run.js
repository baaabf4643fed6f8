// The entry point of `npm run bench`. Progress goes to stderr and the Markdown report to stdout.
const { install } = require('./harness/install');
const { readOptions } = require('./harness/options');
const { profile } = require('./harness/profile');
const { report } = require('./harness/report');
const { runRow } = require('./harness/run-row');

async function main() {
  const options = readOptions(process.argv.slice(2));
  install();
  if (options.profiled) return profile(options);
  const outcomes = [];
  let next = 0;
  async function runRows() {
    for (let at = next++; at < options.rows.length; at = next++) outcomes[at] = await runRow(options.rows[at], options);
  }
  // A smoke run takes two rows at a time: its figures are not judged, so the rows may disturb each other.
  await Promise.all(options.smoke ? [runRows(), runRows()] : [runRows()]);
  console.log(report(outcomes, options));
  // A missed target is a result. Only work that was not done is a failure.
  if (outcomes.some(({ broken }) => broken)) process.exitCode = 1;
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
