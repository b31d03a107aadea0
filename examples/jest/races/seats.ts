import { delay } from 'babel-plugin-virtual-time/helpers';

async function charge(): Promise<void> {
  await delay(10);
  await delay(10);
}

export class Theatre {
  seats = 1;

  async book(): Promise<void> {
    if (this.seats === 0) return;
    await charge(); // bug: somebody else may pass the check meanwhile
    this.seats--;
  }
}

export class FixedTheatre {
  seats = 1;

  async book(): Promise<void> {
    if (this.seats === 0) return;
    this.seats--;
    await charge();
  }
}
