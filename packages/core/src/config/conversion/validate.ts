import { messageOf } from '@heddle/internal';
import type { StandardSchema } from './standard-schema';
import type { ConversionResult } from './result';

/** Runs a schema. One that throws has refused the value. */
export async function validate(schema: StandardSchema, input: unknown): Promise<ConversionResult> {
  try {
    const result = await schema['~standard'].validate(input);
    if (!result.issues) return { value: result.value };
    const issues = result.issues.map((issue) => {
      // Not part of the standard, and used only to choose which of several messages to show.
      const { code, kind } = issue as { code?: unknown; kind?: unknown };
      return {
        message: issue.message,
        path: Array.from(issue.path ?? [], (step) => String(typeof step === 'object' ? step.key : step)),
        isWrongType: code === 'invalid_type' || code === 'domain' || kind === 'schema',
      };
    });
    return { issues };
  } catch (error) {
    return { issues: [{ path: [], message: `the schema threw: ${messageOf(error)}` }] };
  }
}
