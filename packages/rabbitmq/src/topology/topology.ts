import type { AmqpConnection } from '../amqp/amqp-connection';
import type { AmqpConnectionPair, AmqpConnectionRole } from '../amqp/connection-pair';
import type { RabbitMqSettings } from '../amqp/settings';
import { AmqpDeclarer } from './declarer';

/**
 * Gives the declarer on a role's connection. Each connection has its own, so that a blocked publisher holds up no
 * consumer.
 */
export class RabbitMqTopology {
  readonly #declarers = new Map<AmqpConnection, AmqpDeclarer>();
  readonly #settings: RabbitMqSettings;

  constructor(
    private readonly connections: AmqpConnectionPair,
    settings: RabbitMqSettings,
  ) {
    this.#settings = settings;
  }

  async for(role: AmqpConnectionRole): Promise<AmqpDeclarer> {
    const connection = await this.connections.get(role);
    let declarer = this.#declarers.get(connection);
    if (!declarer) this.#declarers.set(connection, (declarer = new AmqpDeclarer(connection, this.#settings)));
    return declarer;
  }
}
