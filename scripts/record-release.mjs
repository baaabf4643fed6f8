// Records the build in the working directory as a release that every later build must stay compatible with:
// `node scripts/record-release.mjs [repository]`. The record goes into `repository`, by default the same one.
import fs from 'node:fs';
import path from 'node:path';
import { filesIn, read, readJson } from './checks/files.mjs';
import { describeRelease, RELEASES } from './compatibility/releases.mjs';

const folder = path.join(process.argv[2] ?? '.', RELEASES, readJson('package.json').version);
if (fs.existsSync(folder)) {
  console.error(
    `${folder} exists, and the record of a release never changes. Raise the version in package.json first.`,
  );
  process.exit(1);
}

const examples = filesIn('examples', /^(?!.*\/test\/).*\.(ts|json)$/).map((file) => [file, read(file)]);
for (const [name, text] of [...Object.entries(describeRelease()), ...examples]) {
  fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
  fs.writeFileSync(path.join(folder, name), text);
}
console.log(`Recorded ${folder}`);
