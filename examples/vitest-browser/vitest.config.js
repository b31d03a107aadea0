import { playwright } from '@vitest/browser-playwright';
import virtualTime from 'babel-plugin-virtual-time/vite';

// Without CHROME_BIN, Playwright uses the browser of `npx playwright install chromium`.
const launchOptions = { executablePath: process.env.CHROME_BIN };

export default {
  plugins: [virtualTime({ browser: true })],
  optimizeDeps: { include: ['react/jsx-dev-runtime'] },
  test: {
    browser: {
      enabled: true,
      headless: true,
      provider: playwright({ launchOptions }),
      instances: [{ browser: 'chromium' }],
    },
  },
};
