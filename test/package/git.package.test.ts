import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { TOOL_TIMEOUT, Project, repository, SHOP_OUTPUT } from './project';

const project = new Project();
afterAll(() => project.remove());

function blocksOf(page: string) {
  const markdown = fs.readFileSync(path.join(repository, page), 'utf8');
  return [...markdown.matchAll(/^```(\w+)(.*)\n([^]*?)^```/gm)].map(([, language, flags, text]) => ({
    language,
    file: /file=(\S+)/.exec(flags!)?.[1],
    text: text!,
  }));
}

// npm clones the repository, so this sees the last commit and not the working tree.
it(
  'installs from a git URL, and does what the getting-started page and the README say',
  async () => {
    const printed: string[] = [];
    for (const { language, file, text } of blocksOf('docs/getting-started.md')) {
      if (file) project.write(file, text);
      if (language === 'text') expect(printed.at(-1)).toBe(text);
      for (const line of language === 'sh' ? text.trim().split('\n') : [])
        printed.push(await project.run(line.replace('file:///path/to/heddle', pathToFileURL(repository).href)));
    }
    expect(printed.at(-1)).toMatch(/pass 1\n.* fail 0\n/);

    project.write('readme.ts', blocksOf('README.md').find(({ language }) => language === 'ts')!.text);
    expect(await project.run('ts-node readme.ts')).toBe('charge { quantity: 3 }\n{ total: 360 }\n');
    expect(await project.copyOf('plain-shop').run('node main.js')).toBe(SHOP_OUTPUT);
  },
  TOOL_TIMEOUT,
);
