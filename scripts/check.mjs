// Checks the repository in the working directory: `node scripts/check.mjs [name...] [--update]`.
// Each check is a module in checks/ whose `check` gives a list of problems. `api` and `docs` read the build in dist/.
import { parseArgs } from 'node:util';

const CHECKS = ['imports', 'layers', 'names', 'errors', 'links', 'api', 'docs'];
const { values, positionals } = parseArgs({ allowPositionals: true, options: { update: { type: 'boolean' } } });

for (const name of positionals.length > 0 ? positionals : CHECKS) {
  if (!CHECKS.includes(name)) throw new Error(`There is no check "${name}". The checks are ${CHECKS.join(', ')}.`);
  const { check } = await import(`./checks/${name}.mjs`);
  const problems = await check(values);
  for (const problem of problems) console.log(problem);
  console.log(`check ${name}: ${problems.length === 0 ? 'passed' : `${problems.length} to mend`}`);
  if (problems.length > 0) process.exitCode = 1;
}
