import { Aspect, Before, Infrastructure } from 'heddle/aop';
import { ApplicationContext } from 'heddle/core';

@Infrastructure()
class Store {
  save() {}
}
class FileStore extends Store {
  save() {}
}
class Shop {
  save() {}
}

test.each([
  ['execution(* *.save(..))', ['Shop']],
  ['bean(fileStore) && execution(* *.save(..))', ['FileStore']],
])('with a subclass of an @Infrastructure class, %s advises %j', async (pointcut, expected) => {
  const advised = [];
  @Aspect()
  class Audit {
    @Before(pointcut) record({ target }) {
      advised.push(target.constructor.name);
    }
  }
  await using context = new ApplicationContext({ components: [Audit, FileStore, Shop] });
  await context.refresh();
  for (const type of [FileStore, Shop]) context.getBean(type).save();
  expect(advised).toEqual(expected);
});
