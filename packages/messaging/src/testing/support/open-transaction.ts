import { type Destination, queue } from '../../provider/destination';
import type { Message } from '../../provider/message';
import type { Session } from '../../provider/session';
import { type ContractFixture, texts, uniqueName } from './fixture';
import type { TestReceiver } from './receiver';

interface UncommittedWork {
  readonly receiver: TestReceiver;
  readonly session: Session;
  readonly message: Message;
  readonly output: Destination;
}

/** A transacted session that has received `in`, sent `out` and acknowledged, and has not committed. */
export async function openTransaction(fixture: ContractFixture): Promise<UncommittedWork> {
  const output = queue(uniqueName());
  await fixture.send(['in']);
  const receiver = await fixture.receiver({ transacted: true });
  const message = await receiver.next('in');
  await receiver.session.send(output, texts('out'));
  receiver.session.acknowledge(message);
  return { receiver, session: receiver.session, message, output };
}
