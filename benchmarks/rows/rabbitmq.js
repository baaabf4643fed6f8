const assert = require('node:assert/strict');
const { once } = require('node:events');
const brokers = require('../support/brokers');
const { decorateMethod } = require('../support/decorate');
const heddle = require('../support/heddle');
const { createTally } = require('../support/tally');
const { perSecond, whole } = require('../support/units');

const QUEUE = 'orders';
/** A quorum queue, which is what Heddle declares by default. */
const QUEUE_OPTIONS = { durable: true, arguments: { 'x-queue-type': 'quorum' } };
/** Every contender gets Heddle's default prefetch. */
const PREFETCH = 100;
const BYTES = 256;

/** Every contender gets the same bytes, in the envelope that NestJS needs. */
function bodyOf(id) {
  const encode = (text) => JSON.stringify({ pattern: 'order', data: { id, text } });
  return Buffer.from(encode('x'.repeat(BYTES - encode('').length)));
}

async function withChannel(url, work) {
  const connection = await require('amqplib').connect(url);
  try {
    return await work(await connection.createConfirmChannel(), connection);
  } finally {
    await connection.close();
  }
}

async function broker() {
  const server = await brokers().startRabbitMq();
  const version = await withChannel(server.url, (_, { connection }) => connection.serverProperties.version);
  return { url: server.url, version: `RabbitMQ ${version}`, remove: () => server.remove() };
}

async function around(url, size, sample) {
  await withChannel(url, async (channel) => {
    await channel.deleteQueue(QUEUE);
    await channel.assertQueue(QUEUE, QUEUE_OPTIONS);
    for (let id = 0; id < size; id++) {
      const properties = { persistent: true, contentType: 'application/json', messageId: String(id) };
      if (!channel.sendToQueue(QUEUE, bodyOf(id), properties)) await once(channel, 'drain');
    }
    await channel.waitForConfirms();
  });
  const answer = await sample(url);
  // The consumer has gone, so whatever it did not acknowledge is back in the queue.
  if (answer.figures) assert.ok(!(await withChannel(url, (channel) => channel.get(QUEUE))), 'Messages were left.');
  return answer;
}

// Each of these starts a consumer that parses a message, awaits `handle` and then acknowledges. It gives its `close`.

async function withHeddle(url, handle) {
  const { ApplicationContext, Component } = heddle('core');
  const { Listener } = heddle('messaging');
  const { RabbitMqConnectionFactory } = heddle('rabbitmq');
  class Orders {
    receive({ data }) {
      return handle(data);
    }
  }
  decorateMethod(Orders, 'receive', Listener({ destination: QUEUE }));
  Component()(Orders);
  const factory = { type: RabbitMqConnectionFactory, factory: () => new RabbitMqConnectionFactory(url) };
  const context = new ApplicationContext({ components: [Orders], beans: [factory] });
  await context.refresh();
  return () => context.close();
}

async function withNest(url, handle, socket) {
  require('reflect-metadata');
  const { Controller, Module } = await import('@nestjs/common');
  const { NestFactory } = await import('@nestjs/core');
  const { Ctx, EventPattern, Payload, Transport } = await import('@nestjs/microservices');
  class Orders {
    async receive(data, context) {
      await handle(data);
      context.getChannelRef().ack(context.getMessage());
    }
  }
  Payload()(Orders.prototype, 'receive', 0);
  Ctx()(Orders.prototype, 'receive', 1);
  decorateMethod(Orders, 'receive', EventPattern('order'));
  Controller()(Orders);
  class Application {}
  Module({ controllers: [Orders] })(Application);
  const options = { urls: [url], queue: QUEUE, queueOptions: QUEUE_OPTIONS, prefetchCount: PREFETCH, noAck: false };
  const service = await NestFactory.createMicroservice(Application, {
    transport: Transport.RMQ,
    options: { ...options, socketOptions: { connectionOptions: socket } },
    logger: ['error'],
  });
  await service.listen();
  return () => service.close();
}

const withGolevelup = (batchOptions) => async (url, handle, socket) => {
  require('reflect-metadata');
  const { Injectable, Module } = await import('@nestjs/common');
  const { NestFactory } = await import('@nestjs/core');
  const { RabbitMQModule, RabbitSubscribe } = require('@golevelup/nestjs-rabbitmq');
  class Orders {
    receive({ data }) {
      return handle(data);
    }

    async receiveBatch(messages) {
      for (const { data } of messages) await handle(data);
    }
  }
  const subscribe = RabbitSubscribe({ queue: QUEUE, queueOptions: QUEUE_OPTIONS, batchOptions });
  decorateMethod(Orders, batchOptions ? 'receiveBatch' : 'receive', subscribe);
  Injectable()(Orders);
  class Application {}
  const connectionInitOptions = { timeout: 60_000 };
  const rabbit = RabbitMQModule.forRoot({
    uri: url,
    prefetchCount: PREFETCH,
    enableDirectReplyTo: false,
    connectionInitOptions,
    connectionManagerOptions: { connectionOptions: socket },
  });
  Module({ imports: [rabbit], providers: [Orders] })(Application);
  const context = await NestFactory.createApplicationContext(Application, { logger: ['error'] });
  return () => context.close();
};

const withAmqplib = (acknowledgerOn) => async (url, handle, socket) => {
  const connection = await require('amqplib').connect(url, socket);
  const channel = await connection.createChannel();
  const acknowledge = acknowledgerOn(channel);
  await channel.prefetch(PREFETCH);
  await channel.consume(QUEUE, async (message) => {
    await handle(JSON.parse(message.content.toString()).data);
    acknowledge(message);
  });
  return async () => {
    await channel.close();
    await connection.close();
  };
};

const oneByOne = (channel) => (message) => channel.ack(message);

/** One frame for each turn of the event loop. That is safe here only because the handlers finish in order. */
function oncePerTurn(channel) {
  let latest;
  const flush = () => {
    channel.ack(latest, true);
    latest = undefined;
  };
  return (message) => {
    if (!latest) setImmediate(flush);
    latest = message;
  };
}

/** Heddle turns Nagle's algorithm off. That can help or hurt a peer, so each peer runs once with it and once without. */
const NO_DELAY = { noDelay: true };

const contender = (role, start, socket) => ({
  role,
  async run({ size, url }) {
    const tally = createTally(size);
    const [close, cost] = await Promise.all([start(url, async ({ id }) => void tally.add(id), socket), tally.cost]);
    // Not every contender waits for its last acknowledgements when it closes.
    await require('node:timers/promises').setTimeout(100);
    await close();
    tally.check();
    return { cost };
  },
});

module.exports = {
  title: (size) =>
    `Drain ${whole(size)} messages of ${BYTES} bytes from a quorum queue, with a prefetch of ${PREFETCH}.`,
  size: 50_000,
  smokeSize: 200,
  rounds: 3,
  unit: perSecond,
  broker,
  around,
  contenders: {
    heddle: contender('heddle', withHeddle),
    nestjs: contender('peer', withNest),
    'nestjs-no-delay': contender('peer', withNest, NO_DELAY),
    golevelup: contender('peer', withGolevelup()),
    'golevelup-batches-no-delay': contender('peer', withGolevelup({ size: PREFETCH / 2, timeout: 10 }), NO_DELAY),
    amqplib: contender('limit', withAmqplib(oneByOne)),
    'amqplib-batched-acks': contender('limit', withAmqplib(oncePerTurn), NO_DELAY),
  },
  targets: [
    { text: 'Speed ÷ the best framework', value: ({ heddle }, best) => best.cost / heddle.cost, atLeast: 1.25 },
  ],
};
