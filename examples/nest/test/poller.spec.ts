import { Injectable } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { firstValueFrom, timer } from 'rxjs';

@Injectable()
class Schedule {
  readonly period = 3_600_000;
}

@Injectable()
class Poller {
  constructor(private readonly schedule: Schedule) {}

  next() {
    return firstValueFrom(timer(this.schedule.period));
  }
}

test('polls after an hour', async () => {
  const app = await Test.createTestingModule({ providers: [Poller, Schedule] }).compile();
  const start = Date.now();
  await app.get(Poller).next();
  expect(Date.now() - start).toBe(3_600_000);
});
