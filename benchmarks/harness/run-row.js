const { fork } = require('node:child_process');
const { once } = require('node:events');
const ROWS = require('../rows');
const { median } = require('../support/measure');

const SAMPLE_TIMEOUT = 180_000;
/** The time limit for a sample of a contender that is expected to stall. */
const STALL_TIMEOUT = 10_000;

/**
 * Runs every contender of a row once a round, one process at a time. Each round starts one contender further on, so
 * that neither a drift in the machine's speed nor a place in the order favours one of them.
 */
async function runRow(name, options, nodeOptions = []) {
  const row = ROWS[name]();
  const size = options.size ?? (options.smoke ? row.smokeSize : row.size);
  const rounds = options.rounds ?? (options.smoke ? 1 : row.rounds);
  const results = Object.entries(row.contenders)
    .filter(([id]) => id === (options.profiled ?? id))
    .map(([id, { role, mayFail }]) => ({ id, role, mayFail: mayFail && !options.smoke, samples: [] }));
  const began = performance.now();
  const broker = await row.broker?.();
  try {
    for (let round = 0; round < rounds; round++) {
      console.error(`${name}: round ${round + 1} of ${rounds}`);
      const first = round % results.length;
      for (const result of [...results.slice(first), ...results.slice(0, first)]) {
        if (result.failure) continue;
        const job = { row: name, contender: result.id, size };
        const sample = (url) =>
          runProcess({ ...job, url }, result.mayFail ? STALL_TIMEOUT : SAMPLE_TIMEOUT, nodeOptions);
        record(result, await (broker ? row.around(broker.url, size, sample).catch(asFailure) : sample()));
      }
    }
  } finally {
    await broker?.remove();
  }
  console.error(`${name}: took ${Math.round((performance.now() - began) / 1000)} s`);
  const broken = results.some(({ failure, mayFail }) => failure && !mayFail);
  return { name, row, size, rounds, broken, server: broker?.version, results: results.map(summarise) };
}

function record(result, { figures, failure, details }) {
  if (figures) return result.samples.push(figures);
  result.failure = failure;
  if (!result.mayFail) console.error(`${result.id} failed: ${details ?? failure}`);
}

function asFailure(error) {
  return { failure: error.message.split('\n')[0], details: error.stack };
}

async function runProcess(job, timeout, nodeOptions) {
  const child = fork(require.resolve('./contender'), [JSON.stringify(job)], {
    execArgv: ['--expose-gc', ...nodeOptions],
    env: { ...process.env, NODE_ENV: 'production' },
    stdio: ['ignore', 2, 2, 'ipc'],
    timeout,
    killSignal: 'SIGKILL',
  });
  let answer;
  child.on('message', (message) => (answer = message));
  const [status, signal] = await once(child, 'close');
  return answer ?? { failure: child.killed ? `no result in ${timeout / 1000} s` : `ended with ${signal ?? status}` };
}

/** Adds the median of each figure, and the range of the costs. */
function summarise(result) {
  if (result.failure) return result;
  const valuesOf = (figure) => result.samples.map((sample) => sample[figure]);
  const medians = Object.keys(result.samples[0]).map((figure) => [figure, median(valuesOf(figure))]);
  const costs = valuesOf('cost');
  return { ...result, ...Object.fromEntries(medians), range: [Math.min(...costs), Math.max(...costs)] };
}

module.exports = { runRow };
