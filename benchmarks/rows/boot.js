const { BY_HAND, contendersOf, DECORATED, FACTORIES } = require('../containers');
const { checkWiring, web } = require('../support/graphs');
const { liveHeap, timed } = require('../support/measure');
const { milliseconds, whole } = require('../support/units');

async function run(boot, size) {
  const beans = web(size);
  let instances;
  liveHeap();
  const cost = await timed(async () => {
    const { keyOf, get } = await boot(beans);
    // Every bean is fetched within the timing, since most peers create and check nothing until they are asked.
    instances = beans.map((bean) => get(keyOf(bean)));
  });
  checkWiring(beans, instances);
  return { cost };
}

const against = (own, peer) => (medians) => medians[own].cost / medians[peer].cost;

module.exports = {
  title: (size) => `Declare, validate and create ${whole(size)} singletons with 3 dependencies each.`,
  size: 10_000,
  smokeSize: 50,
  rounds: 3,
  unit: milliseconds,
  contenders: contendersOf({ ...DECORATED, ...FACTORIES, ...BY_HAND }, run),
  targets: [
    { text: 'Time ÷ inversify 7', value: against('heddle', 'inversify7'), atMost: 1 },
    {
      text: 'Time ÷ inversify 7, both with factories',
      value: against('heddle-factories', 'inversify7-factories'),
      atMost: 1,
    },
    { text: 'Time ÷ tsyringe', value: against('heddle', 'tsyringe') },
  ],
};
