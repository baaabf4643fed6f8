import type { ChildProcess } from 'node:child_process';
import path from 'node:path';
import { Broker, type BrokerOptions } from './broker';
import { requireInstalled } from './installed';
import { freePort, HOST, isListening } from './ports';
import { Sandbox } from './sandbox';

export interface ActiveMqOptions extends BrokerOptions {
  /** `<policyEntry>` elements. Default: every queue keeps messages in priority order. */
  policyEntries?: string;
}

export async function startActiveMq(options: ActiveMqOptions = {}): Promise<ActiveMqBroker> {
  const home = process.env.HEDDLE_ACTIVEMQ_HOME ?? '/usr/share/activemq';
  requireInstalled(path.join(home, 'bin/activemq.jar'), 'activemq');
  return new ActiveMqBroker(home, requireInstalled('java', 'activemq'), options).create(options);
}

/** `port` speaks STOMP. */
export class ActiveMqBroker extends Broker {
  /** The port that Java clients connect to. */
  openWirePort = 0;

  constructor(
    /** The installation, whose lib folder has the client jars. */
    readonly home: string,
    private readonly java: string,
    private readonly options: ActiveMqOptions,
  ) {
    super('ActiveMQ', new Sandbox('activemq'));
  }

  protected formatUrl(authority: string, tls: boolean): string {
    return `${tls ? 'stomp+ssl' : 'stomp'}://${authority}`;
  }

  protected async configure(): Promise<void> {
    this.openWirePort = await freePort();
    if (this.tls) {
      const { file, keyFile } = this.tls.certificate;
      const output = ['-out', 'keystore.p12', '-passout', `pass:${this.password}`];
      await this.sandbox.run('openssl', ['pkcs12', '-export', '-in', file, '-inkey', keyFile, ...output]);
    }
    this.sandbox.write('activemq.xml', this.#xml());
    this.sandbox.write(
      'log4j.properties',
      `log4j.rootLogger=INFO, out
       log4j.appender.out=org.apache.log4j.ConsoleAppender
       log4j.appender.out.layout=org.apache.log4j.SimpleLayout`,
    );
  }

  protected launch(log: string): ChildProcess {
    const { directory } = this;
    const properties = {
      'java.net.preferIPv4Stack': true,
      'java.io.tmpdir': directory,
      'log4j.configuration': `file:${this.sandbox.path('log4j.properties')}`,
      'activemq.home': this.home,
      'activemq.base': directory,
      'activemq.conf': directory,
      'activemq.data': this.sandbox.path('data'),
    };
    const args = [
      ...['-Xmx512m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '-XX:-UsePerfData'],
      ...Object.entries(properties).map(([name, value]) => `-D${name}=${value}`),
      ...['-jar', path.join(this.home, 'bin/activemq.jar'), 'start', `xbean:file:${this.sandbox.path('activemq.xml')}`],
    ];
    return this.sandbox.launch(this.java, args, { log });
  }

  protected isReady(): Promise<boolean> {
    // Connectors start in the order of the configuration, where this one is last.
    return isListening(this.port);
  }

  #xml(): string {
    const { policyEntries = '<policyEntry queue=">" prioritizedMessages="true"/>' } = this.options;
    const keyStore = `keyStore="file:${this.sandbox.path('keystore.p12')}" keyStorePassword="${this.password}"`;
    return `
      <beans xmlns="http://www.springframework.org/schema/beans" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
        xsi:schemaLocation="
          http://www.springframework.org/schema/beans http://www.springframework.org/schema/beans/spring-beans-2.0.xsd
          http://activemq.apache.org/schema/core http://activemq.apache.org/schema/core/activemq-core.xsd">
        <broker xmlns="http://activemq.apache.org/schema/core" brokerName="heddle" useJmx="false"
          schedulerSupport="true" dataDirectory="${this.sandbox.path('data')}">
          <destinationPolicy><policyMap><policyEntries>${policyEntries}</policyEntries></policyMap></destinationPolicy>
          <persistenceAdapter><kahaDB directory="${this.sandbox.path('data/kahadb')}"/></persistenceAdapter>
          <plugins>
            <simpleAuthenticationPlugin><users>
              <authenticationUser username="${this.username}" password="${this.password}" groups="users"/>
            </users></simpleAuthenticationPlugin>
          </plugins>
          ${this.tls ? `<sslContext><sslContext ${keyStore} keyStoreType="PKCS12"/></sslContext>` : ''}
          <transportConnectors>
            <transportConnector name="openwire" uri="tcp://${HOST}:${this.openWirePort}"/>
            ${this.tls ? `<transportConnector name="tls" uri="stomp+ssl://${HOST}:${this.tls.port}"/>` : ''}
            <transportConnector name="stomp" uri="stomp://${HOST}:${this.port}"/>
          </transportConnectors>
        </broker>
      </beans>`.trim();
  }
}
