import { checkOptions, checkValue, FUNCTION, invalidOption, TEXT } from '@heddle/internal';
import { ORDER } from '../contracts/option-rules';
import { POINTCUT } from '../pointcuts/pointcut';
import { ADVICE_KINDS, type JoinPoint, type ProceedingJoinPoint } from '../contracts/advice';
import { After, AfterReturning, AfterThrowing, Around, Aspect, Before, type Pointcut } from './aspect-decorators';

/** Advice and the pointcut that it applies to, without decorators. Each kind behaves as its decorator's does. */
export interface Advisor<T = object> {
  /** Names it in messages and, in a context, as a bean. Default `advisor`. */
  readonly name?: string;
  readonly pointcut: Pointcut | string;
  /** Lower is further out. Default `AdviceOrder.DEFAULT`. */
  readonly order?: number;
  around?(call: ProceedingJoinPoint<T>, ...annotations: unknown[]): unknown;
  before?(call: JoinPoint<T>, ...annotations: unknown[]): unknown;
  after?(call: JoinPoint<T>, ...annotations: unknown[]): unknown;
  afterReturning?(call: JoinPoint<T>, result: unknown, ...annotations: unknown[]): unknown;
  afterThrowing?(call: JoinPoint<T>, error: unknown, ...annotations: unknown[]): unknown;
}

const DECORATORS = {
  around: Around,
  before: Before,
  after: After,
  afterReturning: AfterReturning,
  afterThrowing: AfterThrowing,
};
const RULES = {
  name: TEXT,
  pointcut: POINTCUT,
  order: ORDER,
  ...Object.fromEntries(ADVICE_KINDS.map((k) => [k, FUNCTION])),
};

/** Makes an aspect class of an advisor, to be listed in a context's `components`. */
export function createAspect<T = object>(advisor: Advisor<T>): new () => object {
  // An instance of a class may have fields of its own.
  if (advisor?.constructor?.name === 'Object' || typeof advisor !== 'object')
    checkOptions('An advisor', advisor, RULES);
  checkValue('An advisor', 'pointcut', advisor?.pointcut, POINTCUT);
  const kinds = ADVICE_KINDS.filter((kind) => advisor[kind] !== undefined);
  if (kinds.length === 0) throw invalidOption('An advisor', `it needs at least one of ${ADVICE_KINDS.join(', ')}`);
  const type = Object.defineProperty(class {}, 'name', { value: advisor.name ?? 'Advisor' });
  for (const kind of kinds) {
    checkValue('An advisor', kind, Reflect.get(advisor, kind), FUNCTION);
    Object.defineProperty(type.prototype, kind, { value: advisor[kind]!.bind(advisor) });
    DECORATORS[kind](advisor.pointcut)(type.prototype, kind);
  }
  Aspect({ name: advisor.name, order: advisor.order })(type);
  return type;
}
