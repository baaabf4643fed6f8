import { execFileSync } from 'node:child_process';
import { readJson } from '../checks/files.mjs';

/** The entries of one section of commander's help, each on one line. */
function entriesOf(help, heading) {
  const [, section = ''] = new RegExp(`^${heading}:\\n((?: .*\\n)*)`, 'm').exec(help) ?? [];
  return section
    .replace(/\n {3,}/g, '  ')
    .split('\n')
    .flatMap((line) => line.trim() || []);
}

function usagesOf(name, script, words) {
  const help = execFileSync(process.execPath, [script, ...words, '--help'], { encoding: 'utf8' });
  const command = [name, ...words].join(' ');
  const flags = entriesOf(help, 'Options').flatMap((entry) => {
    const [term] = entry.split('  ');
    const choices = /\(choices:((?:\s+"[^"]*",?)+)/.exec(entry)?.[1].match(/(?<=\s")[^"]*(?=")/g) ?? [];
    const values = [term.includes('<') ? ' <value>' : '', ...choices.map((choice) => ` ${choice}`)];
    return term.match(/(?<=^| )-[\w-]+/g).flatMap((flag) => values.map((value) => `${command} ${flag}${value}`));
  });
  const subcommands = entriesOf(help, 'Commands').map((entry) => entry.split(' ')[0]);
  const below = subcommands.flatMap((word) => (word === 'help' ? [] : usagesOf(name, script, [...words, word])));
  return [command, ...flags, ...below];
}

/** Each command, flag and choice that the built command lists in its help, such as `heddle graph --format dot`. */
export function commandUsages() {
  return Object.entries(readJson('package.json').bin ?? {}).flatMap(([name, script]) => usagesOf(name, script, []));
}
