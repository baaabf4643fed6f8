import { type ChildProcess, execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { until } from '../../support/until';
import { Broker, type BrokerOptions } from './broker';
import { requireInstalled } from './installed';
import { HOST } from './ports';
import { Sandbox, signalProcess } from './sandbox';

export interface PostgresOptions extends BrokerOptions {
  /** More server settings, such as `{ max_connections: 20 }`. */
  settings?: Record<string, string | number | boolean>;
}

export async function startPostgres(options: PostgresOptions = {}): Promise<PostgresBroker> {
  const programs = process.env.HEDDLE_POSTGRES_BIN ?? newestInstallation();
  requireInstalled(path.join(programs, 'initdb'), 'postgresql');
  return new PostgresBroker(programs, options).create(options);
}

function newestInstallation(): string {
  const root = '/usr/lib/postgresql';
  const versions = existsSync(root) ? readdirSync(root).sort((a, b) => Number(b) - Number(a)) : [];
  return path.join(root, versions[0] ?? '*', 'bin');
}

/** The user to run the server as when the tests run as root, which PostgreSQL refuses. */
function unprivilegedUser() {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

/** The user is a superuser, and the URL names the database `postgres`. TLS shares the one port. */
export class PostgresBroker extends Broker {
  constructor(
    private readonly programs: string,
    private readonly options: PostgresOptions,
  ) {
    // On SIGQUIT the server ends its backends and frees its shared memory, which outlive a SIGKILL.
    super('PostgreSQL', new Sandbox('postgres', { user: unprivilegedUser(), abortSignal: 'QUIT' }));
  }

  /** Runs a client program, such as psql or pg_dump, against this server and gives its output. */
  client(program: string, ...args: string[]): Promise<string> {
    return this.sandbox.run(path.join(this.programs, program), args, {
      PGHOST: HOST,
      PGPORT: String(this.port),
      PGUSER: this.username,
      PGPASSWORD: this.password,
      PGDATABASE: 'postgres',
    });
  }

  protected formatUrl(authority: string, tls: boolean): string {
    return `postgres://${authority}/postgres${tls ? '?sslmode=verify-full' : ''}`;
  }

  protected override async chooseTlsPort(): Promise<number> {
    return this.port;
  }

  protected async configure(): Promise<void> {
    await this.sandbox.run(path.join(this.programs, 'initdb'), [
      ...'--pgdata=data --auth=scram-sha-256 --encoding=UTF8 --no-locale --no-sync'.split(' '),
      `--username=${this.username}`,
      `--pwfile=${this.sandbox.write('password', this.password)}`,
    ]);
  }

  protected launch(log: string): ChildProcess {
    const settings = {
      port: this.port,
      listen_addresses: HOST,
      unix_socket_directories: '',
      dynamic_shared_memory_type: 'mmap',
      ...(this.tls && {
        ssl: true,
        ssl_cert_file: this.tls.certificate.file,
        ssl_key_file: this.tls.certificate.keyFile,
      }),
      ...this.options.settings,
    };
    const args = Object.entries(settings).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
    return this.sandbox.launch(path.join(this.programs, 'postgres'), ['-D', 'data', ...args], { log });
  }

  protected isReady(): boolean {
    return this.log().includes('ready to accept connections');
  }

  protected override askToStop(child: ChildProcess): void {
    // SIGINT asks for a fast shutdown. On SIGTERM the server would wait for every client to leave.
    child.kill('SIGINT');
  }

  /** Each backend has a process group of its own, and the server cannot start again while one is alive. */
  protected override async crash(child: ChildProcess): Promise<void> {
    child.kill('SIGSTOP');
    await until(() => ['T', undefined].includes(statusOf(child.pid!)?.state), 'the server to halt');
    const backends = readdirSync('/proc')
      .map(Number)
      .filter((pid) => pid > 0 && statusOf(pid)?.parent === child.pid);
    for (const pid of backends) signalProcess(pid, 'SIGKILL');
    await super.crash(child);
    await until(() => backends.every((pid) => ['Z', undefined].includes(statusOf(pid)?.state)), 'the backends to end');
    await this.#freeSharedMemory();
  }

  async #freeSharedMemory(): Promise<void> {
    const segment = this.sandbox.read('data/postmaster.pid').split('\n')[6]?.trim().split(/\s+/)[1];
    if (segment) await this.sandbox.run('ipcrm', ['-m', segment]);
  }
}

function statusOf(pid: number) {
  try {
    const line = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const [state, parent] = line.slice(line.lastIndexOf(')') + 2).split(' ');
    return { state, parent: Number(parent) };
  } catch {
    return undefined;
  }
}
