--
-- PostgreSQL database dump
--



SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

SET default_tablespace = '';

SET default_table_access_method = heap;

--
-- Name: ferrule_sessions; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_sessions (
    id character varying(64) NOT NULL,
    scope_hash character varying(64) NOT NULL,
    revision bigint NOT NULL,
    expires_at bigint NOT NULL,
    data text NOT NULL
);


--
-- Name: ferrule_versions; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_versions (
    name character varying(200) NOT NULL,
    version integer NOT NULL
);


--
-- Data for Name: ferrule_sessions; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_sessions VALUES ('0096b5e60f8e25d79f290d8d736cf153e71297656a8338b76a0687070295343b', '3f3af1ecebbd1410ab417ec0d27bbfcb5d340e177ae159b59fc8626c2dfd9175', 2, 1798783186271, '{"version":1,"createdAt":1798178386271,"accessedAt":1798178386357,"expiresAt":1798783186271,"ownExpiry":{"expiry":"fixed","maxAgeMs":604800000,"since":1798178386271},"hasToken":true,"values":{"user":"Küche 1 水 🌡","basket":[{"id":7,"note":null,"price":0.1}],"isKnown":true}}');


--
-- Data for Name: ferrule_versions; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_versions VALUES ('ferrule/sessions', 1);


--
-- Name: ferrule_sessions ferrule_sessions_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.ferrule_sessions
    ADD CONSTRAINT ferrule_sessions_pkey PRIMARY KEY (id);


--
-- Name: ferrule_versions ferrule_versions_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.ferrule_versions
    ADD CONSTRAINT ferrule_versions_pkey PRIMARY KEY (name);


--
-- Name: ferrule_sessions_by_expiry; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX ferrule_sessions_by_expiry ON public.ferrule_sessions USING btree (scope_hash, expires_at);


--
-- PostgreSQL database dump complete
--


