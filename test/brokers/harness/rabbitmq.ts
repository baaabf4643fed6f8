import type { ChildProcess } from 'node:child_process';
import path from 'node:path';
import { until } from '../../support/until';
import { Broker, type BrokerOptions } from './broker';
import { requireInstalled } from './installed';
import { freePort, HOST, isListening } from './ports';
import { Sandbox } from './sandbox';

export interface RabbitMqOptions extends BrokerOptions {
  /** More lines for rabbitmq.conf. */
  settings?: Record<string, string | number | boolean>;
}

export async function startRabbitMq(options: RabbitMqOptions = {}): Promise<RabbitMqBroker> {
  // The scripts on the PATH are avoided, since Debian's versions switch to the system's rabbitmq user and its data.
  const scripts = process.env.HEDDLE_RABBITMQ_BIN ?? '/usr/lib/rabbitmq/bin';
  requireInstalled(path.join(scripts, 'rabbitmq-server'), 'rabbitmq-server');
  return new RabbitMqBroker(scripts, options).create(options);
}

export class RabbitMqBroker extends Broker {
  #env: NodeJS.ProcessEnv = {};

  constructor(
    private readonly scripts: string,
    private readonly options: RabbitMqOptions,
  ) {
    super('RabbitMQ', new Sandbox('rabbitmq'));
  }

  /** Runs rabbitmqctl against this broker and gives its output. */
  control(...args: string[]): Promise<string> {
    return this.sandbox.run(path.join(this.scripts, 'rabbitmqctl'), ['--silent', ...args], this.#env);
  }

  /**
   * RabbitMQ 3.10 writes its register of quorum queues only some seconds after a change, and a queue that is killed
   * before then never comes back. No client can prevent that, so the register is flushed before the kill.
   */
  override async kill(): Promise<void> {
    if (this.running) await this.control('eval', 'ok = dets:sync(ra_directory_reverse).');
    await super.kill();
  }

  protected formatUrl(authority: string, tls: boolean): string {
    return `${tls ? 'amqps' : 'amqp'}://${authority}`;
  }

  protected async configure(): Promise<void> {
    const { sandbox } = this;
    const [epmdPort, distributionPort, controlPort] = [await freePort(), await freePort(), await freePort()];
    this.#env = {
      ERL_AFLAGS: '-kernel inet_dist_use_interface {127,0,0,1} -start_epmd false',
      ERL_CRASH_DUMP: sandbox.path('crash.dump'),
      ERL_EPMD_ADDRESS: HOST,
      ERL_EPMD_PORT: String(epmdPort),
      RABBITMQ_ADVANCED_CONFIG_FILE: sandbox.path('advanced.config'),
      RABBITMQ_CONF_ENV_FILE: sandbox.write('env.conf', ''),
      RABBITMQ_CONFIG_FILE: sandbox.write('rabbitmq.conf', this.#settings()),
      RABBITMQ_CTL_DIST_PORT_MIN: String(controlPort),
      RABBITMQ_CTL_DIST_PORT_MAX: String(controlPort + 10),
      RABBITMQ_DIST_PORT: String(distributionPort),
      RABBITMQ_ENABLED_PLUGINS_FILE: sandbox.write('plugins', '[].'),
      RABBITMQ_LOG_BASE: sandbox.path('logs'),
      RABBITMQ_MNESIA_BASE: sandbox.path('data'),
      RABBITMQ_NODENAME: `heddle${this.port}@localhost`,
      // Idle schedulers would otherwise spin, and take the processor from the tests.
      RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS: '+sbwt none +sbwtdcpu none +sbwtdio none',
    };
    // Erlang would start a port mapper of its own, as a daemon that nothing ends.
    const epmd = requireInstalled('epmd', 'rabbitmq-server');
    sandbox.launch(epmd, ['-address', HOST, '-port', String(epmdPort)], { log: 'epmd.log' });
    await until(() => isListening(epmdPort), 'epmd to start');
  }

  protected launch(log: string): ChildProcess {
    // With this variable the script becomes the Erlang process instead of watching over it.
    const env = { ...this.#env, RUNNING_UNDER_SYSTEMD: 'true' };
    return this.sandbox.launch(path.join(this.scripts, 'rabbitmq-server'), [], { log, env });
  }

  protected isReady(): boolean {
    return this.log().includes('Server startup complete');
  }

  #settings(): string {
    const settings = {
      'listeners.tcp.1': `${HOST}:${this.port}`,
      default_user: this.username,
      default_pass: this.password,
      'log.console': true,
      'log.file': false,
      ...(this.tls && {
        'listeners.ssl.1': `${HOST}:${this.tls.port}`,
        'ssl_options.certfile': this.tls.certificate.file,
        'ssl_options.keyfile': this.tls.certificate.keyFile,
        'ssl_options.verify': 'verify_none',
      }),
      ...this.options.settings,
    };
    return Object.entries(settings)
      .map(([key, value]) => `${key} = ${value}\n`)
      .join('');
  }
}
