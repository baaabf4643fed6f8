import { ActiveMqConnectionFactory } from 'heddle/activemq';
import { ApplicationContext, Component } from 'heddle/core';
import { Listener, type ListenerOptions } from 'heddle/messaging';
import { PostgresConnectionFactory } from 'heddle/postgres';
import { RabbitMqConnectionFactory } from 'heddle/rabbitmq';

type FactoryClass =
  typeof RabbitMqConnectionFactory | typeof ActiveMqConnectionFactory | typeof PostgresConnectionFactory;

test.each<[FactoryClass, object[]]>([
  [RabbitMqConnectionFactory, [{}, { queueType: 'classic' }, { declare: false }]],
  [ActiveMqConnectionFactory, [{}, { prioritizedMessages: true }, { virtualTopics: true }]],
  [PostgresConnectionFactory, [{}, { migrate: false }]],
])('%p states on its class the capabilities that no option changes, and no others', (Factory, variants) => {
  const address = Factory === PostgresConnectionFactory ? { url: 'postgres://127.0.0.1' } : { hosts: ['127.0.0.1'] };
  const all = variants.map((options) => new Map(Object.entries(new Factory({ ...address, ...options }).capabilities)));
  const fixed = [...all[0]!].filter(([name, value]) => all.every((each) => each.get(name) === value));
  expect(Object.getOwnPropertyDescriptor(Factory, 'fixedCapabilities')?.value).toEqual(Object.fromEntries(fixed));
});

const SELECTOR = { messageSelector: 'total > 5' };
const TIME_OUT = { sessionTransacted: true, transactionTimeout: 5000 };

test.each<[FactoryClass, Partial<ListenerOptions>, string[]]>([
  [RabbitMqConnectionFactory, SELECTOR, ['messageSelector']],
  [RabbitMqConnectionFactory, { ...SELECTOR, pubSubDomain: true }, []],
  [RabbitMqConnectionFactory, TIME_OUT, ['transactionTimeout']],
  [ActiveMqConnectionFactory, SELECTOR, []],
  [ActiveMqConnectionFactory, TIME_OUT, ['transactionTimeout']],
  [PostgresConnectionFactory, { ...SELECTOR, ...TIME_OUT }, []],
])('planning, without creating a %p, finds in a listener with %j the problems %j', async (type, options, named) => {
  @Component()
  class Orders {
    @Listener({ destination: 'orders', ...options })
    async handle() {}
  }
  const factory = jest.fn();
  const { problems } = await new ApplicationContext({ components: [Orders], beans: [{ type, factory }] }).inspect();
  expect(problems.map(({ message }) => message)).toEqual(named.map((option) => expect.stringContaining(option)));
  expect(factory).not.toHaveBeenCalled();
});
