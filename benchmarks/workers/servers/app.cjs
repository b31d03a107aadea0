// A small shop: Express, orders in PostgreSQL, and sessions and a rate limit in Redis.
const { randomUUID } = require('node:crypto');
const express = require('express');
const Redis = require('ioredis');
const { Pool } = require('pg');

const SESSION_MS = 2000;
const WINDOW_MS = 1000;

const redis = new Redis(Number(process.env.REDIS_PORT), '127.0.0.1');
const db = new Pool({ host: '127.0.0.1', user: 'postgres' });
const app = express().use(express.json());

app.post('/sessions', async (request, response) => {
  const token = randomUUID();
  await redis.set(token, request.body.name, 'PX', SESSION_MS);
  response.json({ token });
});

app.use(async (request, response, next) => {
  const { token } = request.headers;
  request.user = await redis.get(token);
  if (!request.user) return response.status(401).json({});
  const calls = await redis.incr(`calls ${token}`);
  if (calls === 1) await redis.pexpire(`calls ${token}`, WINDOW_MS);
  if (calls > 5) return response.status(429).json({});
  next();
});

app.post('/orders', async (request, response) => {
  const insert = 'insert into orders (name, item) values ($1, $2) returning id';
  response.json((await db.query(insert, [request.user, request.body.item])).rows[0]);
});

app.post('/basket', async (request, response) => {
  const fresh = `select item from orders where name = $1 and at > now() - interval '1 s' order by id`;
  response.json((await db.query(fresh, [request.user])).rows.map(({ item }) => item));
});

module.exports = { app, db, redis, SESSION_MS, WINDOW_MS };
