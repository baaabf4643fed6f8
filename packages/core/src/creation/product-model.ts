import { HeddleError } from '@heddle/internal';
import type { Class } from '../beans/keys';
import { type ClassModel, modelOf } from '../definitions/class-model';
import type { StoredMark } from '../metadata/marker';
import { AUTOWIRED, BEAN, EVENT_LISTENER } from '../metadata/markers';
import { isObject, readOnce } from '../support/members';
import type { BeanNode } from '../wiring/bean-node';

const PLANNED: unknown[] = [AUTOWIRED, BEAN, EVENT_LISTENER];

/**
 * The decorators that apply to what a factory made. Hooks can be read from its class now. Decorators that planning
 * had to see cannot take effect unless the class was declared, so they fail the creation with `UNDECLARED_TYPE`.
 */
export function productModel(node: BeanNode, product: unknown): ClassModel {
  const { type, model, double } = node.definition;
  const prototype = isObject(product) ? Reflect.getPrototypeOf(product) : null;
  const actual = prototype && readOnce(prototype, 'constructor');
  if (double || actual === type || typeof actual !== 'function') return model;

  const found = modelOf(actual as Class);
  const isMissed = (mark: StoredMark): boolean =>
    !model.marks.includes(mark) &&
    (mark.extension
      ? !node.interceptors.some(({ by }) => by === mark.extension)
      : PLANNED.includes(mark.marker) && mark.site.index === undefined);
  const missed = found.marks.find(isMissed);
  if (!missed) return found;
  throw new HeddleError(
    'UNDECLARED_TYPE',
    `The factory of ${node.name} made a ${actual.name}, whose @${missed.marker.name} planning could not see. Declare it with "type: ${actual.name}".`,
  );
}
