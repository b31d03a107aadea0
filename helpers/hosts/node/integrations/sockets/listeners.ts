import { isLoopback } from '../../handles';
import { fs } from '../../natives';

/**
 * Whether Linux lists nobody as listening at this port or path. A firewall rule may still forward
 * it, as Docker's do. On other systems, and for other machines, the answer is always no.
 */
export function seemsUnserved(address: string, port: number | undefined): boolean {
  const table = (name: string): string => fs.readFileSync(`/proc/net/${name}`, 'utf8');
  try {
    if (port === undefined) return !table('unix').includes(address.replaceAll('\0', '@'));
    // A row has the local port in hex, the remote address, and then 0A if it listens.
    const listener = new RegExp(`:0*${port.toString(16)} \\S+ 0A `, 'i');
    if (!isLoopback(address) || listener.test(table('tcp'))) return false;
    return !fs.existsSync('/proc/net/tcp6') || !listener.test(table('tcp6'));
  } catch {
    return false;
  }
}
