import { HeddleError } from '@heddle/internal';

/** Loads an optional peer dependency. If it is not installed, throws `MISSING_DEPENDENCY` with the command to run. */
export function loadPeer<T>(load: () => T, packageName: string, neededBy: string): T {
  try {
    return load();
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    // A package that is there but misses one of its own dependencies is another fault.
    if (code !== 'MODULE_NOT_FOUND' || !message.split('\n')[0]!.includes(`'${packageName}'`)) throw error;
    throw new HeddleError(
      'MISSING_DEPENDENCY',
      `${neededBy} needs the package "${packageName}". Install it with: npm install ${packageName}`,
      { cause: error },
    );
  }
}
