import { messageOf } from '@heddle/internal';
import type { Class } from '../beans/keys';
import type { ProblemDraft } from '../wiring/problems';
import type { BindingSource } from './binding-source';
import { Container7 } from './containers/container-7';
import { readClass } from './metadata/class-metadata';
import { type InjectableClass, requestsOf } from './metadata/injectable-class';
import { plainRequest, type ServiceRequest, unwrapId } from './metadata/service-request';
import { hookFormatOf } from './metadata/version-7';

/** What a binding asks for, as far as that is known without running it, with lazy ids unwrapped. Or why it cannot work. */
export function requestsOfBinding(source: BindingSource): ServiceRequest[] | ProblemDraft {
  const requests = declaredRequests(source);
  if ('code' in requests) return requests;
  try {
    return requests.map((request) => ({ ...request, id: unwrapId(request.id) }));
  } catch (error) {
    return { code: 'INVALID_MODULE', headline: `a lazy id in ${source.origin} threw: ${messageOf(error)}` };
  }
}

/** A warning about a bound class whose constructor has parameters that nothing describes. */
export function undescribedParameters({ binding: { target }, container }: BindingSource): string | undefined {
  if (target.kind !== 'class') return undefined;
  const metadata = readClass(target.type, container.family);
  if ('code' in metadata || metadata.parameters.length >= target.type.length) return undefined;
  return `${target.type.name} gets undefined from constructor parameter ${metadata.parameters.length + 1} on. Mark each parameter with inversify's @inject or @unmanaged, or give it a default value.`;
}

function declaredRequests(source: BindingSource): readonly ServiceRequest[] | ProblemDraft {
  const { target } = source.binding;
  if (target.kind === 'resolved') return target.requests;
  if (target.kind === 'alias') return [plainRequest(target.service, 'toService')];
  if (target.kind !== 'class') return [];
  const metadata = readClass(target.type, source.container.family);
  if ('code' in metadata) return metadata;
  const fault = mismatchOf(metadata, source) ?? hookMismatchOf(target.type, metadata, source);
  if (!fault) return requestsOf(metadata);
  return { code: 'INVALID_DECORATOR', headline: `${target.type.name} in ${source.origin} ${fault}.` };
}

/** Why a container cannot honour a class's decorators, if it cannot. */
function mismatchOf(metadata: InjectableClass, { container, kind }: BindingSource): string | undefined {
  if (metadata.family === container.family) return undefined;
  const { postConstruct, preDestroy } = metadata;
  if (kind === 'module')
    return container.family === 6 && postConstruct.length > 1
      ? 'has several @postConstruct methods, of which inversify 6 would run only one'
      : undefined;
  return requestsOf(metadata).length + postConstruct.length + preDestroy.length > 0
    ? `has the decorators of inversify ${metadata.family === 6 ? '6' : '7 or 8'}, which that Container ignores. List the class in "modules" instead`
    : undefined;
}

/** Version 7.10 changed how hooks are stored. An earlier container skips the new kind, and a later one fails on the old. */
function hookMismatchOf(
  type: Class,
  metadata: InjectableClass,
  { container, kind }: BindingSource,
): string | undefined {
  const format = kind === 'container' && metadata.family === 7 ? hookFormatOf(type) : undefined;
  // The context runs `@preDestroy` itself.
  const isHarmless = !format || (format === 'set' && metadata.postConstruct.length === 0);
  if (isHarmless || !(container instanceof Container7) || container.hookFormat === format) return undefined;
  const fault =
    format === 'one'
      ? 'has the decorators of inversify 7.0 to 7.9, which that later Container cannot read'
      : 'has the @postConstruct of inversify 7.10 or later, which that earlier Container ignores';
  return `${fault}. List the class in "modules" instead`;
}
