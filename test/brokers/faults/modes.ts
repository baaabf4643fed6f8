import {
  DefaultMessageListenerContainer,
  type ListenerContainerOptions,
  SimpleMessageListenerContainer,
} from 'heddle/messaging';
import { gate } from '../../support/until';
import { startProxy } from '../harness/proxy';
import { type FaultTarget, messageOf, FaultScenario } from './scenario';

const logger = { error() {}, warn() {}, info() {}, debug() {} };
const CONTAINERS = { default: DefaultMessageListenerContainer, simple: SimpleMessageListenerContainer };

/** Tests each row of the table of acknowledgement modes in docs/delivery-guarantees.md. */
export function describeModes(target: FaultTarget): void {
  describe('when the connection is lost under a listener', () => {
    test.each<[keyof typeof CONTAINERS, Partial<ListenerContainerOptions>, { back: number; sent: number }]>([
      ['default', { sessionAcknowledgeMode: 'auto' }, { back: 0, sent: 1 }],
      ['simple', { sessionAcknowledgeMode: 'auto' }, { back: 1, sent: 1 }],
      ['default', { sessionAcknowledgeMode: 'dups-ok' }, { back: 1, sent: 1 }],
      ['default', { sessionAcknowledgeMode: 'client' }, { back: 1, sent: 1 }],
      ['default', { sessionAcknowledgeMode: 'individual' }, { back: 1, sent: 1 }],
      ['default', { sessionTransacted: true }, { back: 1, sent: 0 }],
    ])('the %s container with %j leaves %j', async (kind, options, { back, sent }) => {
      const scenario = new FaultScenario(target);
      const output = `${scenario.queue}.out`;
      await scenario.send([messageOf({ id: 1 })]);
      const proxy = await startProxy(scenario.broker.port);
      const [working, released] = [gate(), gate()];
      const container = new CONTAINERS[kind]({
        ...options,
        logger,
        connectionFactory: target.connectionFactory(scenario.broker.urlWith({ port: proxy.port })),
        destinationName: scenario.queue,
        async messageListener(_, session) {
          await session.send(output, 'result').then(working.open, working.fail);
          await released.passed;
        },
      });
      try {
        await container.start();
        await working.passed;
        proxy.refuse();
        expect(await scenario.drain(scenario.queue, back)).toHaveLength(back);
        expect(await scenario.drain(output, sent)).toHaveLength(sent);
      } finally {
        released.open();
        await container.shutdown();
        await proxy.close();
        await scenario.close();
      }
    });
  });
}
