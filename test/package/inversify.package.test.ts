import { Project, TOOL_TIMEOUT } from './project';

jest.setTimeout(TOOL_TIMEOUT);

/** A project with the tarball and published packages, which bring their own inversify beside Heddle's. */
function projectWith(...packages: string[]): Project {
  const project = new Project();
  beforeAll(async () => {
    await project.installTarball();
    await project.run(`npm install --prefer-offline --no-audit --no-fund --ignore-scripts ${packages.join(' ')}`);
  }, TOOL_TIMEOUT);
  afterAll(() => project.remove());
  return project;
}

const linesOf = (output: string) => output.split('\n').slice(0, -1);

describe('packages for inversify 6', () => {
  const installed = projectWith('inversify@6.2.2', 'sprotty@1.4.0', '@eclipse-glsp/server@2.8.0');

  it.each(['modules', 'container'])('sprotty shows a diagram, given as %s', async (way) => {
    const { code, stdout, stderr } = await installed.copyOf('inversify-6').attempt(`node sprotty.js ${way}`);
    expect([code, stderr]).toEqual([0, '']);
    expect([...new Set(linesOf(stdout))]).toEqual(['advised setModel', 'shows SNodeImpl', 'selected n']);
  });

  it.each([
    ['modules', /^$/],
    ['container', /^$/],
    ['connection', /does not create defaultGLSPServer.*GLSPClientProxy/],
  ])('the GLSP server answers a session, given as %s', async (way, warnings) => {
    const { code, stdout, stderr } = await installed.copyOf('inversify-6').attempt(`node glsp.js ${way}`);
    expect([code, stderr]).toEqual([0, expect.stringMatching(warnings)]);
    expect(linesOf(stdout)).toEqual(['same server: true', 'received archived']);
  });
});

describe('packages for inversify 8', () => {
  const installed = projectWith(
    'inversify@8.3.0',
    'express@5.2.1',
    '@inversifyjs/http-core@5.6.1',
    '@inversifyjs/http-express@5.6.1',
  );

  it('@inversifyjs/http-express serves a controller that is a bean, and one that is bound at run time', async () => {
    const answer = '200 {"text":"HELLO ANN"}';
    expect(linesOf(await installed.copyOf('inversify-8').run('node server.mjs'))).toEqual([answer, answer, 'stopped']);
  });
});
