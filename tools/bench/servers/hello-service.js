import { HttpServer } from '@ferrule/http';
import { defineService } from '@ferrule/service';

export default defineService({
  name: 'hello',
  start: ({ key }) => new HttpServer().get('/', () => key),
});
