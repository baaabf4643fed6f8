import fs from 'node:fs';
import path from 'node:path';
import { type ConfigDocument, documentOf } from '../profiles/document';
import { type ConfigDiagnostics, SourceFault } from '../sources/diagnostics';
import { type ConfigFile, type ConfigFileEntry, fileEntryOf, profileFileEntries } from './file-entry';
import { readText } from './read-text';

/** The listed files of one context and the files of its profiles. Each is read, and its faults reported, once. */
export class ConfigFiles {
  private readonly bases: readonly ConfigFileEntry[];
  private readonly baseDocuments: readonly ConfigDocument[];
  private readonly byProfile = new Map<string, readonly ConfigDocument[]>();
  private readonly refused = new Map<string, string | undefined>();
  private readonly hasRefusedEntry: boolean;

  constructor(
    configFiles: readonly ConfigFile[],
    private readonly diagnostics: ConfigDiagnostics,
  ) {
    this.bases = configFiles.flatMap((item) => fileEntryOf(item, diagnostics.report) ?? []);
    this.hasRefusedEntry = this.bases.length < configFiles.length;
    this.baseDocuments = this.bases.flatMap((entry) => this.load(entry));
  }

  /** The documents of the listed files, then those of each profile's files. A later one wins. */
  documentsFor(profiles: readonly string[]): ConfigDocument[] {
    return [...this.baseDocuments, ...profiles.flatMap((profile) => this.documentsOf(profile))];
  }

  usableNames(): string[] {
    return this.bases.map(({ file }) => file).filter((file) => !this.refused.has(file));
  }

  /** The text of each file that was refused, or undefined where that could not be read. */
  refusedTexts(): (string | undefined)[] {
    return [...this.refused.values(), ...(this.hasRefusedEntry ? [undefined] : [])];
  }

  /** Spring reads `application-default.yml` when no profile is active. Here, such a name may as well mean defaults. */
  warnOfDefaultProfileFiles(): void {
    const listed = new Set(this.bases.map(({ file }) => file));
    for (const { file } of profileFileEntries(this.bases, 'default')) {
      if (!/-default\.\w+$/.test(file) || listed.has(file) || !fs.existsSync(file)) continue;
      const remedy = 'To read it when no profile is active, set "heddle.profiles.default" to default.';
      this.diagnostics.warn(`${file} is not read, as the profile "default" is not active. ${remedy}`);
    }
  }

  private documentsOf(profile: string): readonly ConfigDocument[] {
    const documents =
      this.byProfile.get(profile) ?? profileFileEntries(this.bases, profile).flatMap((entry) => this.load(entry));
    this.byProfile.set(profile, documents);
    return documents;
  }

  private load({ file, format, optional }: ConfigFileEntry): ConfigDocument[] {
    const { report } = this.diagnostics;
    let text: string | undefined;
    try {
      text = readText(file, format.allowsLatin1);
      if (text !== undefined) return format.parse(text, file).map((layer) => documentOf(layer, this.diagnostics));
      if (optional) return [];
      const remedy = 'Create it, or list it as { path, optional: true }.';
      report({ code: 'MISSING_CONFIG_FILE', message: `${path.resolve(file)} does not exist.\n${remedy}` });
    } catch (error) {
      if (!(error instanceof SourceFault)) throw error;
      const where = error.line === undefined ? file : `${file}, line ${error.line}`;
      report({ code: 'INVALID_CONFIG_FILE', message: `${where}: ${error.message}.` });
    }
    this.refused.set(file, text);
    return [];
  }
}
