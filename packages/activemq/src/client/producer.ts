import { type Destination, type OutgoingMessage, ProviderError } from '@heddle/messaging';
import type { StompAddresses } from '../mapping/addresses';
import { differsInJava } from '../mapping/java-text';
import { toFrameContent } from '../mapping/outgoing';
import type { StompConnection, StompErrorHandler } from '../stomp/stomp-connection';
import type { StompTemporaryQueues } from './temporary-queues';

/** Sends the messages of one connection, in the order of the calls. */
export class ActiveMqProducer {
  /** Whether the broker needs text in Java's modified UTF-8. It is probed at the first text for which that matters. */
  #javaText: boolean | undefined;
  #probing: Promise<boolean> | undefined;
  #sendsAwaitingProbe = 0;

  constructor(
    private readonly connection: StompConnection,
    private readonly addresses: StompAddresses,
    private readonly temporaryQueues: StompTemporaryQueues,
  ) {}

  /** Every SEND asks for a receipt. Without one, a full queue would make the broker stop reading the connection. */
  async send(destination: Destination, messages: readonly OutgoingMessage[], transaction?: string): Promise<void> {
    const address = this.addresses.of(destination);
    if (this.#sendsAwaitingProbe > 0 || (this.#javaText === undefined && messages.some(hasSpecialText))) {
      this.#sendsAwaitingProbe++;
      this.#javaText = await (this.#probing ??= this.temporaryQueues.keepsJavaText());
      this.#sendsAwaitingProbe--;
    }
    const contents = messages.map((message) => toFrameContent(message, this.addresses, this.#javaText ?? false));
    const refused: StompErrorHandler = (reason) => {
      // Of a temporary destination that has ended, the broker says no more than its name.
      if (destination.temporary && /^temp-(?:queue|topic):|does not exist/.test(reason)) return undefined;
      const { kind, name } = destination;
      return new ProviderError('SEND_FAILED', `ActiveMQ refused a message for the ${kind} "${name}": ${reason}.`);
    };
    await Promise.all(
      contents.map(({ headers, body }) =>
        this.connection.request('SEND', { destination: address, transaction, ...headers }, refused, body),
      ),
    );
  }
}

function hasSpecialText({ body }: OutgoingMessage): boolean {
  return typeof body === 'string' && differsInJava(body);
}
